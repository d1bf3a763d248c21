"""The notebook for a first visit to a GPU. `scripts/portability.sh wheel` runs it under Jupyter."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import BUILD, LAUNCHER, ROOT, heavy

pytestmark = [heavy, pytest.mark.skipif(bool(LAUNCHER), reason="it starts the command itself")]


def bug_report(**shortened):
    cells = json.loads((ROOT / "examples/first_gpu.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    for name, value in shortened.items():
        assert f"\n{name} = " in code
        code = code.replace(f"\n{name} = ", f"\n{name} = {value!r}\n_ = ")
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split("```")[1]


BRIEF = ["--seconds=0.001", "--repeats=1", "--set=simulation.duration=0.2", "--horizons=5"]


def test_it_validates_and_times_the_cpu():
    report = bug_report(BENCH=BRIEF)
    assert report.count("cpu f64 ok") == 4 and "FAILED" not in report
    assert report.count("million run-steps") == 3 and len(report.splitlines()) < 15
    assert Path("bench.html").exists()


def test_it_compares_an_emulated_gpu_with_the_cpu(monkeypatch):
    monkeypatch.setenv("KOOPMC_COMMAND", str(BUILD / "bin/koopmc-emulated"))
    report = bug_report(SECONDS=1, BENCH=BRIEF)
    assert report.count("cuda mixed ok") == 4 and "FAILED" not in report
    assert report.count("on the GPU") == 3


def test_it_reports_a_command_that_crashes(monkeypatch):
    crashing = Path("crashing").absolute()
    crashing.write_text(
        "#!/bin/sh\ncase $1 in validate|bench) echo illegal address >&2; kill -SEGV $$; esac\n"
        f'exec "{BUILD}/bin/koopmc" "$@"\n'
    )
    crashing.chmod(0o755)
    monkeypatch.setenv("KOOPMC_COMMAND", str(crashing))
    assert bug_report().count("FAILED with status -11. illegal address") == 5
