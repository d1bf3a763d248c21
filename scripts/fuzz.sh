#!/usr/bin/env bash
# Fuzzes the readers of configurations, CSV, graphs and arrays. Arguments go to libFuzzer, such as -max_total_time=600.
# FUZZ_OPTIMISATION=-O0 builds sooner and runs slower.
# A find lands in build/fuzz/; once it is mended, keep it in tests/data/fuzz/.
source "$(dirname "$0")/common.sh"

scripts/install-dependencies.sh build check
mkdir -p build/fuzz/corpus
cmake -DKOOPMC_GENERATED=build/fuzz -P cmake/Registry.cmake
ls src/{support,graph,config,model,controllers,plant,metrics,registry,load}/*.cpp tests/fuzz/readers.cpp |
  sed 's/.*/#include "&"/' >build/fuzz/all.cpp
# The readers only take the addresses of the kernels, the designs and the checks, so those are left out.
clang++ -std=c++20 "${FUZZ_OPTIMISATION:--O1}" -I. -Iinclude -Ibuild/fuzz -isystem /usr/include/eigen3 -gline-tables-only \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -no-pie -Wl,--unresolved-symbols=ignore-all \
  build/fuzz/all.cpp -lyaml-cpp -lfmt -lz -o build/fuzz/readers
printf 'Cases;;\nwx;target_scale;q0\n"0,01";1;0.5\n' >build/fuzz/corpus/cases.csv
printf 'now 2; state 1; key 0; constant -1e3; less 0 1; select 4 2 3; sin 5; multiply 6 3; result 7; result 2; result 1' >build/fuzz/corpus/graph.txt
printf 'plugins: {kind: metric, name: m, states: {name: s, shape: 1}, graph: now 3; state 0; result 1; result 0}' >build/fuzz/corpus/plugin.yaml
printf 'episode,t,q0,q1,q2,q3,wx [deg/s],wy,wz,tx,ty,tz\na,0,1,0,0,0,1,0,0,1,0,0\na,.07,1,6e-4,0,0,1,0,0,1,,0\na,.2,-1,-2e-3,0,0,1,0,0,1,0,0\n' >build/fuzz/corpus/log.csv
printf 'controllers: {type: koopman, lifting: {name: rbf}, model: {A: [[1, 0], [0, 1]], dt: 1}, weights: "data:;base64,AA=="}' >build/fuzz/corpus/koopman.yaml
python_packages numpy safetensors
build/venv/bin/python -c '
import numpy as np, safetensors.numpy
np.savez("build/fuzz/corpus/plain.npz", A=np.eye(2, 3).T, n=3)
np.savez_compressed("build/fuzz/corpus/packed.npz", A=np.eye(2, dtype="f4"))
safetensors.numpy.save_file({"A": np.eye(2)}, "build/fuzz/corpus/arrays.safetensors")'
# Instrumented, the reading of a thousand variants would be taken for a hang.
find tests/data/faults -type f ! -name heavy-sweep.yaml -exec cp -t build/fuzz/corpus {} +
build/fuzz/readers -max_len=2000 -timeout=10 -verbosity=0 -print_final_stats=1 -print_funcs=0 -artifact_prefix=build/fuzz/ \
  "${@:--max_total_time=60}" build/fuzz/corpus configs tests/data/inputs tests/data/fuzz
