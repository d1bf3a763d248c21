cmake_minimum_required(VERSION 3.22)
project(SlidingMode LANGUAGES CXX)

find_package(KoopMC REQUIRED)
koopmc_add_controller(my-koopmc TYPE sliding-mode CLASS SlidingMode HEADER sliding_mode.hpp)

add_executable(fly fly.cpp)
target_link_libraries(fly PRIVATE koopmc::koopmc)
