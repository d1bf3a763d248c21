# Sourced by the other scripts.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# A compiler takes up to 2 GB.
jobs=$(awk -v cores="$(nproc)" '/MemTotal/ { n = int($2 / 2e6); print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)

python_packages() {
  [[ -x build/venv/bin/pip ]] || python3 -m venv build/venv
  build/venv/bin/pip install --quiet --disable-pip-version-check "$@"
}

# Usage: build PRESET [cmake option]...
build() {
  cmake --preset "$@" --log-level=WARNING
  cmake --build --preset "$1" --parallel "$jobs"
}
