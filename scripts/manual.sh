#!/usr/bin/env bash
# Builds the manual into build/site/, and fails on a broken link. With `serve` it shows it instead.
source "$(dirname "$0")/common.sh"

python_packages -r scripts/manual/requirements.txt
build/venv/bin/mkdocs "${1:-build}" --strict
