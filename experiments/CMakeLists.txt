find_package(benchmark REQUIRED)

add_executable(step-benchmark step_benchmark.cpp)
target_link_libraries(step-benchmark PRIVATE koopmc benchmark::benchmark)

add_executable(record-qps peers/record_qps.cpp)
target_link_libraries(record-qps PRIVATE koopmc Eigen3::Eigen)
