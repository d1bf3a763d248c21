#!/usr/bin/env bash
# Installs the system packages that are missing, on Debian or Ubuntu; elsewhere it lists them.
# It exits 3 if some are missing and it may not install them.
# Usage: install-dependencies.sh [build] [test] [check] [mpi] [portability] [cross] [cortex] [slurm]
set -euo pipefail

declare -A groups=(
  [build]="g++ cmake ninja-build git ca-certificates libeigen3-dev libxsimd-dev
           libyaml-cpp-dev libcli11-dev libfmt-dev nlohmann-json3-dev libsqlite3-dev libboost-dev
           libdsdp-dev libpagmo-dev zlib1g-dev python3 python3-dev python3-venv"
  [test]="libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev libboost-context-dev
          libthrust-dev chromium qemu-user time make"
  [check]="clang clang-format clang-tidy libclang-rt-dev ccache dpkg-dev file"
  [portability]="mmdebstrap debian-archive-keyring unzip"
  [cross]="g++-aarch64-linux-gnu qemu-user"
  [cortex]="gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-dev qemu-system-arm"
  [slurm]="slurm-wlm munge libpmix-dev"
  [mpi]="libopenmpi-dev openmpi-bin"
)

wanted=()
for group in "${@:-build}"; do
  [[ -v "groups[$group]" ]] || { echo "Unknown group '$group'; use: ${!groups[*]}" >&2; exit 2; }
  read -r -d '' -a packages <<<"${groups[$group]}" || true
  wanted+=("${packages[@]}")
done

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu. Install your system's equivalents of:" >&2
  echo "  ${wanted[*]}" >&2
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query -W -f='${Status}' "$package" 2>/dev/null || true)
  [[ $status == "install ok installed" ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=()
if ((EUID != 0)); then
  { command -v sudo >/dev/null && sudo true; } || {
    echo "Ask an administrator to run: apt-get install ${missing[*]}" >&2
    exit 3
  }
  as_root=(sudo)
fi
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
