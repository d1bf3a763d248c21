#!/usr/bin/env bash
# Installs what is missing, builds, runs the robustness campaign and writes its report.
source "$(dirname "$0")/common.sh"

scripts/install-dependencies.sh build
python_packages pandas matplotlib &
build default
wait $!
build/bin/koopmc run configs/robustness.yaml -o build/quickstart.db --overwrite
printf '\nThe report: '
build/bin/koopmc report build/quickstart.db -o build/quickstart.html
