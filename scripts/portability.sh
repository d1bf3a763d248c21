#!/usr/bin/env bash
# Builds the files that git tracks, and flies campaigns, on other systems than this one.
# Usage: portability.sh [wheel] [debian13] [rootless] [oldest] [newest] [xsimd7] [arm] [cortex]      (default: all)
#
# wheel, debian13 and arm need root. rootless, oldest and newest need micromamba. Work and logs go to
# build-portability/. docs/reference/building.md lists the versions that this last tried.
source "$(dirname "$0")/common.sh"

work=$PWD/build-portability
mirror=${KOOPMC_DEBIAN_MIRROR:-http://deb.debian.org/debian}

copy_source() {
  rm -rf "$1" && mkdir -p "$1"
  git ls-files -z | xargs -0 cp --parents --target-directory="$1"
}

# Usage: fly BUILD. The robustness campaign on the widest instruction set, and every controller
# against the reference.
fly() {
  "$1/bin/koopmc" run configs/robustness.yaml --backend cpu -o "$1/robustness.db" --overwrite
  "$1/bin/koopmc" validate configs/stress.yaml --runs 1 --set simulation.duration=10
}

# Usage: new_root FOLDER RELEASE PACKAGES
new_root() {
  rm -rf "$1"
  # The root reaches its packages as this machine does.
  mmdebstrap --variant=apt "--include=$3" "$2" "$1" "$mirror"
  for file in /etc/hosts /etc/resolv.conf /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [[ ! -e $file ]] || cp --dereference --parents "$file" "$1"
  done
  cp -r /usr/local/share/ca-certificates "$1/usr/local/share" 2>/dev/null || true
}

# Usage: in_root FOLDER SCRIPT
in_root() {
  unshare --mount sh -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"' \
    "$1" env PATH=/usr/sbin:/usr/bin:/sbin:/bin bash -exc "$2"
}

# The README's two commands.
debian13() {
  local root=$work/debian13
  new_root "$root" trixie ca-certificates
  copy_source "$root/koopmc"
  in_root "$root" '
    cd /koopmc
    time scripts/quickstart.sh -DKOOPMC_WERROR=ON
    dpkg-query -W libpagmo-dev g++ cmake libxsimd-dev libfmt-dev libeigen3-dev libyaml-cpp-dev libcli11-dev libboost-dev
    time scripts/test.sh'
}

# The wheel in dist/, in roots that have Python and no compiler: one with the oldest libraries that
# Debian has for it, and one with a later Python than built it.
wheel() {
  compgen -G 'dist/koopmc-*.whl' >/dev/null || scripts/wheel.sh
  for release in bookworm trixie; do
    local root=$work/wheel-$release
    new_root "$root" "$release" ca-certificates,python3-venv
    mkdir "$root/visit"
    cp dist/koopmc-*.whl scripts/wheel/try_out.sh "$root/visit"
    in_root "$root" 'cd /visit && ./try_out.sh'
  done
}

# The quickstart with an apt that finds nothing installed and may install nothing.
rootless() {
  copy_source "$work/rootless"
  mkdir "$work/rootless/no-apt"
  printf '#!/bin/sh\nexit 100\n' | tee "$work"/rootless/no-apt/{apt-get,dpkg-query,sudo} >/dev/null
  chmod +x "$work"/rootless/no-apt/*
  PATH=$work/rootless/no-apt:$PATH "$work/rootless/scripts/quickstart.sh"
  grep -q "^fmt_DIR:PATH=$work/rootless/build/conda/" "$work/rootless/build/CMakeCache.txt"
  micromamba list --prefix "$work/rootless/build/conda"
}

# Usage: with_conda NAME ARCHITECTURES PACKAGE...
with_conda() {
  local prefix=$work/$1
  [[ -d $prefix ]] || micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge \
    ninja dsdp sqlite zlib cuda-cudart-dev cuda-cccl "${@:3}"
  micromamba run --prefix "$prefix" cmake --preset this-machine -B "$prefix/build" -DKOOPMC_MPI=OFF \
    "-DCMAKE_PREFIX_PATH=$prefix" "-DCMAKE_CUDA_ARCHITECTURES=$2"
  micromamba run --prefix "$prefix" cmake --build "$prefix/build" --parallel "$jobs"
  grep -q '\.cu"' "$prefix/build/compile_commands.json"
  fly "$prefix/build"
  micromamba list --prefix "$prefix"
}

# Ubuntu 22.04's versions, or the nearest. Neither card is one that the toolkit can build as it is.
oldest() {
  with_conda oldest '61;120' gxx=11.2 cmake=3.22 xsimd=8.0 fmt=8.1 yaml-cpp=0.7 cli11=2.3 eigen=3.4.0 \
    nlohmann_json=3.10.5 boost-cpp=1.74 cuda-nvcc=12.0
}

newest() {
  with_conda newest 120 gxx cmake xsimd fmt yaml-cpp cli11 eigen nlohmann_json libboost-headers cuda-nvcc
}

# Ubuntu 22.04 has xsimd 7.6, whose interface differs from all later ones. Debian and conda-forge have
# no version 7, so this takes 7.5 from the wheel of Pythran, which ships it.
xsimd7() {
  scripts/install-dependencies.sh build
  python_packages pip
  build/venv/bin/pip download --quiet --no-deps --dest "$work/xsimd7" pythran==0.10.0
  unzip -qo "$work"/xsimd7/pythran-*.whl 'pythran/xsimd/*' -d "$work/xsimd7"
  cmake --preset this-machine -B "$work/xsimd7/build" -DKOOPMC_CUDA=OFF \
    "-DKOOPMC_PATH_xsimd_xsimd_hpp=$work/xsimd7/pythran"
  cmake --build "$work/xsimd7/build" --parallel "$jobs"
  ninja -C "$work/xsimd7/build" -t deps | grep -c pythran/xsimd/xsimd.hpp
  fly "$work/xsimd7/build"
}

# Cross-compiles for 64-bit ARM against a Debian root, and runs the trajectory tests under qemu.
arm() {
  local root=$work/arm/root build=$work/arm/build
  scripts/install-dependencies.sh build cross
  python_packages -r tests/requirements.txt
  if [[ ! -d $root ]]; then
    mkdir -p "$work/arm"
    mmdebstrap --variant=extract --architectures=arm64 \
      --include=libstdc++6,libc6-dev,libfmt-dev,libyaml-cpp-dev,libsqlite3-dev,libdsdp-dev,zlib1g-dev \
      "$(source /etc/os-release && echo "$VERSION_CODENAME")" "$root" "$mirror"
  fi
  local libraries=$root/usr/lib/aarch64-linux-gnu
  local path=$libraries:$libraries/blas:$libraries/lapack:$root/usr/lib:$root/lib/aarch64-linux-gnu
  # The libraries that are headers alone come from this machine.
  cmake --preset default -B "$build" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ "-DCMAKE_PREFIX_PATH=$root/usr" \
    "-DCMAKE_EXE_LINKER_FLAGS=-Wl,-rpath-link,$path" -DCMAKE_CXX_FLAGS=-Wno-psabi \
    -DKOOPMC_CUDA=OFF -DKOOPMC_MPI=OFF -DKOOPMC_WERROR=ON
  cmake --build "$build" --parallel "$jobs"
  local qemu="qemu-aarch64 -L $root -E LD_LIBRARY_PATH=$path"
  $qemu "$build/bin/koopmc" devices | grep neon
  KOOPMC_BUILD=$build KOOPMC_LAUNCHER=$qemu build/venv/bin/python -m pytest --numprocesses "$jobs" \
    tests/command/test_trajectories.py
}

# Exports two controllers, and runs their self-tests on an emulated Cortex-M7. KOOPMC_COMMAND may
# name a command that is built already.
cortex() {
  scripts/install-dependencies.sh build cortex
  if [[ -z ${KOOPMC_COMMAND:-} ]]; then
    cmake --preset this-machine -B "$work/cortex/build" -DKOOPMC_CUDA=OFF
    cmake --build "$work/cortex/build" --parallel "$jobs"
  fi
  local koopmc=${KOOPMC_COMMAND:-$work/cortex/build/bin/koopmc}
  local target=(-mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard -mthumb -O2 -Wall -Werror -Wno-psabi)
  for type in pakmpc tolerant; do
    for precision in f64 f32; do
      local out=$work/cortex/$type-$precision
      "$koopmc" codegen configs/robustness.yaml --set "controllers=$type" --precision "$precision" -o "$out" --overwrite >/dev/null
      arm-none-eabi-g++ "${target[@]}" -std=c++20 -fno-exceptions -fno-rtti -fno-math-errno -fno-strict-aliasing \
        "-I$out" -c "$out/flight.cpp" -o "$out/flight.o"
      # With what it takes from libm, and nothing else.
      arm-none-eabi-gcc "${target[@]}" -nostartfiles "$out/flight.o" -lm -Wl,-e,koopmc_step -o "$out/alone.elf"
      arm-none-eabi-gcc "${target[@]}" "-I$out" --specs=rdimon.specs -T scripts/cortex-m7/board.ld \
        -Wl,--wrap=koopmc_step scripts/cortex-m7/board.c "$out/selftest.c" "$out/flight.o" -lm -o "$out/selftest.elf"
      echo "== $type in $precision"
      arm-none-eabi-size "$out/alone.elf"
      timeout 600 qemu-system-arm -machine mps2-an500 -nographic -semihosting -icount shift=0 \
        -kernel "$out/selftest.elf" </dev/null
    done
  done
}

all=(wheel debian13 rootless oldest newest xsimd7 arm cortex)
if [[ ${1:-} == --one ]]; then  # in a shell of its own, in which any failure ends it
  "$2"
  exit
fi
(($#)) || set -- "${all[@]}"
for name; do
  [[ " ${all[*]} " == *" $name "* ]] || { echo "Unknown check '$name'; use: ${all[*]}" >&2; exit 2; }
done
scripts/install-dependencies.sh portability
mkdir -p "$work"
status=0
for name; do
  if scripts/portability.sh --one "$name" >"$work/$name.log" 2>&1; then
    echo "$name: passed"
  else
    echo "$name: FAILED; see $work/$name.log"
    status=1
  fi
done
exit "$status"
