find_package(benchmark REQUIRED)

add_executable(step-benchmark step_benchmark.cpp)
target_link_libraries(step-benchmark PRIVATE koopmc benchmark::benchmark)

add_executable(record-qps peers/record_qps.cpp)
target_link_libraries(record-qps PRIVATE koopmc Eigen3::Eigen)

add_executable(record-launch record_launch.cpp)
target_link_libraries(record-launch PRIVATE koopmc)

add_executable(gpu-rates gpu_rates.cpp)
target_link_libraries(gpu-rates PRIVATE koopmc)

function(add_tolerant_mpc)
  set(KOOPMC_WITH_CUDA OFF)
  koopmc_add_controller(koopmc-tolerant-mpc TYPE tolerant-mpc CLASS TolerantMpc HEADER tolerant_mpc.hpp)
  set_target_properties(koopmc-tolerant-mpc PROPERTIES EXCLUDE_FROM_ALL ON)
endfunction()
add_tolerant_mpc()

add_executable(stage-limits stage_limits.cpp)
target_compile_options(stage-limits PRIVATE -march=native -ffp-contract=fast)
target_link_libraries(stage-limits PRIVATE koopmc)
