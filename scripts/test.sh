#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to CMake.
source "$(dirname "$0")/common.sh"

scripts/install-dependencies.sh build test
python_packages -r tests/requirements.txt
build test "$@"
ctest --test-dir build --output-on-failure --parallel "$jobs"
build/venv/bin/python -m pytest --numprocesses "$jobs"
