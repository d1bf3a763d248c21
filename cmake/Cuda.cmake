# Finds the CUDA toolkit, a host compiler that it accepts, and the architectures that it can build.
# Whatever is missing costs the cuda back end, never the build.
#
#   KOOPMC_WITH_CUDA          whether the back end is built
#   KOOPMC_CUDA_ABSENCE       if not, why, and what to do
#   KOOPMC_CUDA_MACHINE_CODE  the architectures that need no compiling at start-up
set(KOOPMC_WITH_CUDA OFF)
set(KOOPMC_OLDEST_CARD 70)  # __grid_constant__

macro(koopmc_without_cuda level)
  string(CONCAT KOOPMC_CUDA_ABSENCE ${ARGN})
  message(${level} "Building without the cuda back end. ${KOOPMC_CUDA_ABSENCE}")
endmacro()

# Of `wanted`, in CMake's notation, what the toolkit and the kernels allow. An architecture that is
# newer than the toolkit becomes PTX for the nearest older one, which the driver compiles.
function(koopmc_buildable_architectures result wanted)
  execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" --list-gpu-code OUTPUT_VARIABLE known)
  string(REGEX MATCHALL "[0-9]+" known "${known}")
  list(SORT known COMPARE NATURAL)
  set(chosen "")
  foreach(entry IN LISTS wanted)
    string(REGEX MATCH "^[0-9]+" number "${entry}")
    set(nearest "")
    foreach(candidate IN LISTS known)
      if(candidate LESS KOOPMC_OLDEST_CARD)
        continue()
      elseif(entry STREQUAL "all" OR (entry STREQUAL "all-major" AND candidate MATCHES "0$"))
        list(APPEND chosen ${candidate})
      elseif(candidate LESS_EQUAL number)
        set(nearest ${candidate})
      endif()
    endforeach()
    if(entry MATCHES "^all(-major)?$")
      continue()
    elseif(NOT nearest)
      message(WARNING "sm_${entry} is left out: KoopMC needs sm_${KOOPMC_OLDEST_CARD} or later, "
                      "and CUDA 13 needs sm_75 or later.")
    elseif(nearest EQUAL number)
      list(APPEND chosen ${entry})
    else()
      message(WARNING "This toolkit does not know sm_${number}. The driver will compile "
                      "sm_${nearest}'s PTX for such a card; a newer toolkit avoids that.")
      list(REMOVE_ITEM chosen ${nearest}-real)
      list(APPEND chosen ${nearest})
    endif()
  endforeach()
  list(REMOVE_DUPLICATES chosen)
  set(${result} "${chosen}" PARENT_SCOPE)
endfunction()

# The first compiler with which nvcc reads the headers that the back end needs. Otherwise empty,
# and `complaint` holds the first error.
function(koopmc_find_host_compiler result complaint)
  set(candidates ${CMAKE_CUDA_HOST_COMPILER} $ENV{CUDAHOSTCXX})
  if(NOT candidates)
    set(candidates ${CMAKE_CXX_COMPILER} g++ g++-15 g++-14 g++-13 g++-12 g++-11)
  endif()
  set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/host_compiler.cu")
  file(CONFIGURE OUTPUT "${probe}" CONTENT [[
#include <thrust/version.h>
#include <bit>
#include <cmath>
#include <memory>
#include <string>
#include <vector>
std::vector<std::string> names = {std::to_string(1)};
]])
  separate_arguments(flags NATIVE_COMMAND "${CMAKE_CUDA_FLAGS} $ENV{CUDAFLAGS}")
  set(first_error "")
  foreach(name IN LISTS candidates)
    unset(path)
    find_program(path "${name}" NO_CACHE)
    if(NOT path)
      continue()
    endif()
    execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" -std=c++20 -ccbin "${path}" ${flags} -c "${probe}"
                            -o "${probe}.o" RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
    if(failed EQUAL 0)
      set(${result} "${path}" PARENT_SCOPE)
      return()
    elseif(NOT first_error)
      string(REGEX MATCH "(error|fatal)[^\n!;]*" first_error "${log}")
    endif()
  endforeach()
  set(${result} "" PARENT_SCOPE)
  set(${complaint} "${first_error}" PARENT_SCOPE)
endfunction()

if(NOT KOOPMC_CUDA)
  koopmc_without_cuda(STATUS "KOOPMC_CUDA was off. Turn it on and build again")
  return()
endif()

find_program(KOOPMC_NVCC nvcc HINTS ENV CUDA_HOME ENV CUDA_PATH PATH_SUFFIXES bin
             PATHS /usr/local/cuda)
if(NOT CMAKE_CUDA_COMPILER AND DEFINED ENV{CUDACXX})
  set(CMAKE_CUDA_COMPILER "$ENV{CUDACXX}")
elseif(NOT CMAKE_CUDA_COMPILER AND KOOPMC_NVCC)
  set(CMAKE_CUDA_COMPILER "${KOOPMC_NVCC}")
endif()
if(CMAKE_CUDA_COMPILER)
  execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" --version OUTPUT_VARIABLE nvcc_banner ERROR_QUIET)
endif()
koopmc_find_cards(cards)
if(NOT nvcc_banner MATCHES "release ([0-9]+)" OR CMAKE_MATCH_1 LESS 12)
  set(level STATUS)
  if(cards)
    set(level WARNING)
  endif()
  koopmc_without_cuda(${level} "Install the CUDA toolkit, version 12 or later, and build again")
  return()
endif()

# The choice stays out of the cache, so that it follows the machine from one build to the next.
set(requested "${CMAKE_CUDA_ARCHITECTURES}")
if(NOT requested)
  set(requested "$ENV{CUDAARCHS}")
endif()
if(NOT requested OR requested STREQUAL "native")
  set(requested "${cards}")
endif()
if(NOT requested AND KOOPMC_THIS_MACHINE)
  koopmc_without_cuda(STATUS "It was built for a machine with no NVIDIA card. Build it again with "
                             "the preset `default`, or on the machine that has the card")
  return()
elseif(NOT requested)
  set(requested 75)  # a plain number embeds PTX as well
endif()
koopmc_buildable_architectures(buildable "${requested}")
if(NOT buildable)
  list(JOIN requested ", sm_" listed)
  koopmc_without_cuda(WARNING "sm_${listed} is too old for KoopMC or its toolkit. Use a newer card")
  return()
endif()

if(NOT CMAKE_CUDA_COMPILER_VERSION AND NOT EXISTS "${CMAKE_PLATFORM_INFO_DIR}/CMakeCUDACompiler.cmake")
  koopmc_find_host_compiler(host_compiler complaint)
  if(NOT host_compiler)
    koopmc_without_cuda(WARNING "nvcc works with none of the compilers found (${complaint}). Install "
                                "a g++ that it supports, or the rest of the toolkit, and build again")
    return()
  endif()
  set(CMAKE_CUDA_HOST_COMPILER "${host_compiler}")
endif()

set(CMAKE_CUDA_ARCHITECTURES "${buildable}")
koopmc_enable_cuda()
find_package(CUDAToolkit REQUIRED)
set(KOOPMC_WITH_CUDA ON)
list(FILTER buildable EXCLUDE REGEX "-virtual$")
string(REGEX MATCHALL "[0-9]+" KOOPMC_CUDA_MACHINE_CODE "${buildable}")
list(SORT KOOPMC_CUDA_MACHINE_CODE COMPARE NATURAL)
message(STATUS "Building the cuda back end for ${CMAKE_CUDA_ARCHITECTURES}")

# The kernels' source is the same for every card, and making PTX is most of nvcc's work. So all
# machine code comes from the oldest card's PTX, which also serves the cards that have none.
if(KOOPMC_PORTABLE)
  list(GET KOOPMC_CUDA_MACHINE_CODE 0 oldest)
  list(JOIN KOOPMC_CUDA_MACHINE_CODE ",sm_" machines)
  set(CMAKE_CUDA_ARCHITECTURES OFF)
  string(APPEND CMAKE_CUDA_FLAGS " --compress-mode=size"
         " \"--generate-code=arch=compute_${oldest},code=[sm_${machines},compute_${oldest}]\"")
endif()
