find_package(benchmark REQUIRED)

add_executable(step-benchmark step_benchmark.cpp)
target_link_libraries(step-benchmark PRIVATE koopmc benchmark::benchmark)

add_executable(record-qps peers/record_qps.cpp)
target_link_libraries(record-qps PRIVATE koopmc Eigen3::Eigen)

add_executable(record-launch record_launch.cpp)
target_link_libraries(record-launch PRIVATE koopmc)

add_executable(stage-limits stage_limits.cpp)
target_compile_options(stage-limits PRIVATE -march=native -ffp-contract=fast)
target_link_libraries(stage-limits PRIVATE koopmc)
