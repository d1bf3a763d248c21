#!/usr/bin/env bash
# Runs studies by name, and leaves their tables, figures and results files in build/experiments/.
# `paper` stands for all the studies of docs/background/reproduction.md.
source "$(dirname "$0")/../scripts/common.sh"

studies=()
for name in "${@:-}"; do
  if [[ $name == paper ]]; then
    studies+=(prediction nominal_models uncertainty sweep readings baselines adaptation)
  elif [[ $name == offset_free || $name == stress ]]; then  # their names in the first release
    studies+=(defaults)
  elif [[ $name == gpu_step ]]; then  # its name in the first release
    studies+=(gpu_budget)
  elif [[ $name != common && -f experiments/$name.py ]]; then
    studies+=("$name")
  else
    echo "Name a study: paper $(basename -s .py experiments/*.py | grep -vx common | xargs)" >&2
    exit 2
  fi
done

python_packages pandas matplotlib scipy pyyaml
if [[ " ${studies[*]} " =~ \ (performance|python_speed|traced_speed|scaling|spacecraft|missions)\  ]]; then
  scripts/install-dependencies.sh build test mpi
  python_packages -r tests/requirements.txt -r experiments/peers/requirements.txt
  build test
elif [[ " ${studies[*]} " =~ \ (gpu_|tolerant\ ) ]]; then
  scripts/install-dependencies.sh build test
  python_packages -r tests/requirements.txt
  cmake --preset test --log-level=WARNING
  cmake --build --preset test --parallel "$jobs" --target koopmc_command record-launch
else
  scripts/install-dependencies.sh build
  build default
fi
if [[ " ${studies[*]} " == *" tolerant "* ]]; then
  cmake --build --preset test --parallel "$jobs" --target koopmc-tolerant-mpc
fi
export PYTHONPATH=$PWD/build/share/koopmc/python
for name in "${studies[@]}"; do
  build/venv/bin/python "experiments/$name.py"
done
