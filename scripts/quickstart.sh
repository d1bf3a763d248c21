#!/usr/bin/env bash
# Installs what is missing, builds what this machine runs, flies the starter campaign and writes
# its report. Arguments go to CMake. Where apt cannot be used, the packages come from conda.
source "$(dirname "$0")/common.sh"

# `koopmc report` looks for its Python here, so the environment need not be active for it.
environment=$PWD/build/conda

if [[ -n ${KOOPMC_IN_CONDA:-} ]]; then
  build this-machine "-DCMAKE_PREFIX_PATH=$environment" "$@"
else
  status=0
  [[ -d $environment ]] || scripts/install-dependencies.sh build || status=$?
  conda=$(command -v "${MAMBA_EXE:-micromamba}" mamba "${CONDA_EXE:-conda}" | head -1) || true
  if [[ -n $conda ]] && { [[ -d $environment ]] || ((status != 0)) || ! command -v apt-get >/dev/null; }; then
    if [[ ! -d $environment ]]; then
      echo "Installing environment.yml into build/conda instead, with $conda" >&2
      rm -rf build/CMakeCache.txt build/CMakeFiles  # they may name another compiler
      "$conda" env create --quiet --yes --prefix "$environment" --file environment.yml >/dev/null ||
        { rm -rf "$environment"; exit 3; }
    fi
    # conda would hold the output back until the end.
    [[ $conda == */conda ]] && live=(--no-capture-output) || live=()
    KOOPMC_IN_CONDA=1 exec "$conda" run "${live[@]}" --prefix "$environment" scripts/quickstart.sh "$@"
  elif ((status != 0)); then
    echo "Or install micromamba, mamba or conda, which need no root, and run this again." >&2
    exit "$status"
  fi
  python_packages --no-compile pandas matplotlib &
  build this-machine "$@"
  wait $!
fi
build/bin/koopmc run configs/starter.yaml -o build/quickstart.db --overwrite
printf '\nThe report: '
build/bin/koopmc report build/quickstart.db -o build/quickstart.html
