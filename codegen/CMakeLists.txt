cmake_minimum_required(VERSION 3.16)
project(flight C CXX)

option(KOOPMC_FLIGHT_MOTORS "The code commands each wheel's motor; see flight.h" OFF)
if(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL Generic)  # no operating system
  add_library(flight STATIC flight.cpp)
else()
  add_library(flight SHARED flight.cpp)
endif()
set(CMAKE_CXX_IMPLICIT_LINK_LIBRARIES "")  # it needs no C++ library
set_target_properties(flight PROPERTIES CXX_STANDARD 20 CXX_VISIBILITY_PRESET hidden LINKER_LANGUAGE C)
target_compile_options(flight PRIVATE -fno-exceptions -fno-rtti -fno-math-errno -fno-strict-aliasing)
target_compile_definitions(flight PUBLIC KOOPMC_FLIGHT_MOTORS=$<BOOL:${KOOPMC_FLIGHT_MOTORS}>)
target_include_directories(flight PUBLIC .)
target_link_libraries(flight PUBLIC m)

add_executable(selftest selftest.c)
set_target_properties(selftest PROPERTIES C_STANDARD 99 LINKER_LANGUAGE C)
target_link_libraries(selftest PRIVATE flight)

enable_testing()
add_test(NAME selftest COMMAND selftest)
