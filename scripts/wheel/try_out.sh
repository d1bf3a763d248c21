#!/usr/bin/env bash
# Installs the wheel that lies in this folder, and uses each part that it bundles.
set -euxo pipefail

if command -v cc c++ gcc; then
  echo "This system has a compiler, so it shows nothing of one without." >&2
  exit 1
fi
python3 -m venv venv
export PATH=$PWD/venv/bin:$PATH
time pip install --quiet --disable-pip-version-check koopmc-*.whl
python --version
grep -q LGPL venv/lib/*/site-packages/koopmc-*.dist-info/licenses/bundled/libpagmo*.txt

koopmc init --examples
koopmc tune configs/robustness.yaml --runs 16 --set controllers=pid --set tune.evaluations=100 -o tuned.yaml
koopmc run tuned.yaml --runs 64
koopmc run examples/own-functions/campaign.yaml -o traced.db
koopmc report traced.db
grep -q my_pid report.html
koopmc validate configs/stress.yaml --runs 1 --set simulation.duration=10 \
  --set 'controllers={type: pakmpc, terminal: {design: lmi}}' | tail -1
KOOPMC_ISA=sse2 koopmc run tuned.yaml --runs 4 -o sse2.db | grep sse2
koopmc devices | grep 'no NVIDIA driver\|sm_'  # the cuda back end is there

python - <<'PYTHON'
import koopmc


@koopmc.define.controller
def mine(now, *, kp=100.0, kd=400.0):
    return -kp * koopmc.quaternion.short_error(now.q) - kd * now.w


rivals = {"controllers": ["pid", "mine"], "tune.evaluations": 24}
tuned = koopmc.tune("configs/robustness.yaml", runs=8, overrides=rivals, plugins=[mine])
results = koopmc.run(tuned.config, runs=32, seed=2)
assert (results.runs["status"] == "ok").all() and results.report("python.html").exists()
assert koopmc.Simulator({}, runs=4).reset()[0].shape == (4, 4)  # only the module has this
try:
    koopmc.evaluate({"rnus": 1})
except koopmc.InputError as error:  # thrown in the library, and caught in the module
    assert "runs" in str(error)
else:
    raise AssertionError("a misspelt key was taken")
PYTHON

# The notebook installs the extra `cuda`, and the command must find what that brings.
pip install --quiet --disable-pip-version-check nbconvert ipykernel
cp examples/first_gpu.ipynb .
jupyter nbconvert --to markdown --execute first_gpu.ipynb
tail -15 first_gpu.md
[[ $(grep -c '^ .*cpu f64 ok' first_gpu.md) == 8 && $(grep -c '^    [^ ].*: .*FAILED [(w]' first_gpu.md) == 0 ]]
koopmc devices --json | grep '"nvrtc": "13'
