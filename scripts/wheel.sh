#!/usr/bin/env bash
# Builds the wheel that stands alone into dist/. It runs where glibc and libstdc++ are no older than
# the symbols that it takes from this machine's, so build it on Debian 12. Its work stays in
# build-wheel/, and a second build is quick.
source "$(dirname "$0")/common.sh"

work=$PWD/build-wheel
largest=100000000  # bytes; PyPI's limit

scripts/install-dependencies.sh build
[[ -x $work/venv/bin/pip ]] || python3 -m venv "$work/venv"
export PATH=$work/venv/bin:$PATH
pip install --quiet --disable-pip-version-check -r scripts/wheel/requirements.txt

# NVIDIA's own packages are the toolkit. They lack two links that CMake and nvcc look for.
toolkit=$(echo "$work"/venv/lib/python*/site-packages/nvidia/cu13)
ln -sfn lib "$toolkit/lib64"
ln -sf libcudart.so.13 "$toolkit/lib/libcudart.so"

rm -rf "$work/bare" "$work/whole" "$work/tree"
KOOPMC_PORTABLE=1 CUDACXX=$toolkit/bin/nvcc CXX=${CXX:-c++} CMAKE_BUILD_PARALLEL_LEVEL=$jobs \
  pip wheel --verbose --disable-pip-version-check --no-deps --no-build-isolation \
  "--config-settings=build-dir=$work" --wheel-dir "$work/bare" .
# A missing part costs an ordinary build only that part.
grep -q '\.cu"' "$work/compile_commands.json" || { echo "The cuda back end was not built." >&2; exit 1; }
grep -q KOOPMC_WITH_PAGMO "$work/compile_commands.json" || { echo "pagmo was not found." >&2; exit 1; }

# The plain BLAS and LAPACK, whichever the system prefers: they are small, and start no threads.
libraries=/usr/lib/$(gcc -print-multiarch)
LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack auditwheel repair --wheel-dir "$work/whole" "$work"/bare/*.whl
wheel unpack --dest "$work/tree" "$work"/whole/*.whl
python scripts/wheel/licences.py "$work"/tree/koopmc-*
mkdir -p dist
rm -f dist/koopmc-*.whl
wheel pack --dest-dir dist "$work"/tree/koopmc-*

size=$(stat --format=%s dist/koopmc-*.whl)
((size < largest)) || { echo "The wheel has $size bytes, which is over $largest." >&2; exit 1; }
echo dist/koopmc-*.whl: $((size / 1000000)) MB
