cmake_minimum_required(VERSION 3.22)
project(KoopMC VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Batched closed-loop spacecraft attitude simulation with adaptive Koopman MPC")

option(KOOPMC_THIS_MACHINE "Build only the instruction set and the GPUs that this machine has" OFF)
option(KOOPMC_CUDA "Build the cuda back end if there is a toolkit" ON)
option(KOOPMC_MPI "Support mpirun if there is an MPI library" ON)
option(KOOPMC_TUNE "Build `koopmc tune` if there is pagmo" ON)
option(KOOPMC_PYTHON "Build the Python module of controller objects" OFF)
option(KOOPMC_PORTABLE "For the wheel: one module for every Python, and one PTX for every card" OFF)
option(KOOPMC_TESTS "Build the tests and benchmarks" OFF)
option(KOOPMC_DEV "Build each controller apart, and let ctest validate it" OFF)
option(KOOPMC_WERROR "Treat warnings as errors" OFF)
option(KOOPMC_QUICK "Of the code that this machine cannot run, compile only a sample" OFF)
option(KOOPMC_SANITIZE "Build with ASan and UBSan" OFF)
option(KOOPMC_SANITIZE_EIGEN "With KOOPMC_SANITIZE, the reference and the designs too: minutes more" ON)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(KOOPMC_INSTRUCTION_SETS baseline avx2 avx512 CACHE STRING "Of the cpu back end")
else()
  set(KOOPMC_INSTRUCTION_SETS baseline CACHE STRING "Of the cpu back end")
endif()

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")  # as fast, in less time
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set(KOOPMC_GENERATED ${PROJECT_BINARY_DIR}/generated)
include(cmake/Registry.cmake)
include(cmake/KoopMCUnits.cmake)
include(cmake/ThisMachine.cmake)
include(cmake/Cuda.cmake)
if(KOOPMC_THIS_MACHINE)
  koopmc_widest_instruction_set(KOOPMC_INSTRUCTION_SETS "${KOOPMC_INSTRUCTION_SETS}")
endif()
set(cuda_precisions double float Mixed)
if(KOOPMC_QUICK)
  koopmc_widest_instruction_set(widest avx512)
  if(NOT widest STREQUAL avx512)
    list(REMOVE_ITEM KOOPMC_INSTRUCTION_SETS avx512)
  endif()
  koopmc_find_cards(cards)
  if(NOT cards)
    set(cuda_precisions Mixed)  # which has code in both f32 and f64
  endif()
endif()

find_package(Threads REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)  # Eigen 5 would not answer a request for 3.4
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "KoopMC needs Eigen 3.4 or later, and found ${Eigen3_VERSION}.")
endif()
find_package(fmt REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json REQUIRED)
find_library(DSDP_LIBRARY dsdp REQUIRED)
# The C library has iconv, but GNU libiconv's header, as in a conda prefix, hides it. FindIconv
# would not notice.
find_library(ICONV_LIBRARY iconv)
foreach(header xsimd/xsimd.hpp CLI/CLI.hpp boost/random/sobol.hpp dsdp5.h)
  string(MAKE_C_IDENTIFIER "KOOPMC_PATH_${header}" variable)
  find_path(${variable} ${header} PATH_SUFFIXES dsdp REQUIRED)
  include_directories(SYSTEM ${${variable}})
endforeach()
set(KOOPMC_WITH_MPI OFF)
if(KOOPMC_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    set(KOOPMC_WITH_MPI ON)
  endif()
endif()

set(KOOPMC_WITH_PAGMO OFF)
# Instrumented, Eigen allocates otherwise than it does within pagmo.
if(KOOPMC_TUNE AND NOT (KOOPMC_SANITIZE AND KOOPMC_SANITIZE_EIGEN))
  find_path(PAGMO_INCLUDE_DIR pagmo/algorithms/cmaes.hpp)
  find_library(PAGMO_LIBRARY pagmo)
  find_library(BOOST_SERIALIZATION_LIBRARY boost_serialization)
  if(PAGMO_INCLUDE_DIR AND PAGMO_LIBRARY AND BOOST_SERIALIZATION_LIBRARY)
    set(KOOPMC_WITH_PAGMO ON)
    include_directories(SYSTEM ${PAGMO_INCLUDE_DIR})
  else()
    message(STATUS "pagmo was not found, so `koopmc tune` will not work")
  endif()
endif()

include_directories(. include ${KOOPMC_GENERATED})
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;$<$<BOOL:${KOOPMC_WERROR}>:-Werror>>")
set(libraries fmt::fmt ZLIB::ZLIB ${DSDP_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS}
    $<$<BOOL:${KOOPMC_WITH_MPI}>:MPI::MPI_CXX>)
if(KOOPMC_WITH_PAGMO)
  list(APPEND libraries ${PAGMO_LIBRARY} ${BOOST_SERIALIZATION_LIBRARY})
endif()
if(ICONV_LIBRARY)
  list(APPEND libraries ${ICONV_LIBRARY})
endif()
foreach(names "yaml-cpp::yaml-cpp;yaml-cpp" "SQLite3::SQLite3;SQLite::SQLite3")  # new, old
  list(GET names 0 name)
  if(NOT TARGET ${name})
    list(GET names 1 name)
  endif()
  list(APPEND libraries ${name})
endforeach()

# Puts those of the sources that no earlier group has in one translation unit, which parses and
# instantiates its headers once.
set(grouped_sources ${PROJECT_SOURCE_DIR}/src/cli/main.cpp)
function(add_source_group target name)
  list(TRANSFORM ARGN PREPEND src/)
  list(TRANSFORM ARGN APPEND .cpp)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  list(REMOVE_ITEM sources ${grouped_sources})
  set(grouped_sources ${grouped_sources} ${sources} PARENT_SCOPE)
  target_sources(${target} PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# A change to one controller's kernel should build again soon. So what includes that kernel has a
# translation unit to itself, or where the first build counts most, shares one with its like alone.
set(cpu_parts each)
if((KOOPMC_THIS_MACHINE AND NOT KOOPMC_DEV) OR KOOPMC_SANITIZE)
  set(cpu_parts 2)
endif()
macro(add_controller_groups target folder)
  file(GLOB unit_files CONFIGURE_DEPENDS src/${folder}/*.cpp)
  foreach(file IN LISTS unit_files)
    get_filename_component(unit ${file} NAME_WE)
    file(STRINGS ${file} kernel_included REGEX "include.*kernels/controllers/")
    if(kernel_included AND cpu_parts STREQUAL each)
      add_source_group(${target} ${unit} ${folder}/${unit})
    elseif(kernel_included)
      add_source_group(${target} controllers ${folder}/${unit})
    endif()
  endforeach()
endmacro()

# The reference and the designs. The time of g++ grows with the square of the number of Eigen's types
# in a unit, so what works on small fixed sizes is apart from the dense algebra.
add_library(koopmc_eigen OBJECT)
add_source_group(koopmc_eigen fixed reference/plant/* reference/metrics/* reference/reference_backend reference/guidance
                 engine/sampler plant/tensors design/training_set design/training_data)
add_controller_groups(koopmc_eigen reference/controllers)
add_source_group(koopmc_eigen models design/lift* design/model_* design/ridge_fit design/learned_table)
add_source_group(koopmc_eigen dense reference/* reference/controllers/* design/*)
target_link_libraries(koopmc_eigen PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json fmt::fmt)

if(KOOPMC_SANITIZE)
  set(sanitizers -O1 -fsanitize=address,undefined -fno-sanitize-recover=all
      -fno-sanitize-address-use-after-scope)
  add_compile_options(${sanitizers})
  add_link_options(${sanitizers})
  if(KOOPMC_SANITIZE_EIGEN)
    target_compile_options(koopmc_eigen PRIVATE ${sanitizers})
  else()
    add_compile_definitions(EIGEN_MALLOC_ALREADY_ALIGNED=1)  # both sides must allocate alike
  endif()
endif()

# The host code that every run passes through, and the rest, which gains nothing from a slower build.
add_library(koopmc_host OBJECT src/cli/main.cpp)
add_source_group(koopmc_host runs backends/cpu/* backends/backend backends/units backends/code_cache graph/* engine/worker_pool engine/schedule engine/sampling_plan
                 model/scenario model/registry flight/controller flight/recording store/database store/band_store stats/quantiles stats/paired stats/tails
                 stats/failure_rule)
add_library(koopmc_text OBJECT)
add_controller_groups(koopmc_text controllers)
add_source_group(koopmc_text optimiser tuning/optimiser)
add_source_group(koopmc_text flight flight/* backends/flight_library support/isolation support/sha256)
add_source_group(koopmc_text reading support/* config/* model/* controllers/* plant/* metrics/* registry/* load/*
                 review/*)
add_source_group(koopmc_text commands backends/simulator engine/* campaign/* studies/* tuning/* store/* stats/* cli/*)
target_compile_options(koopmc_text PRIVATE $<IF:$<BOOL:${KOOPMC_THIS_MACHINE}>,-Og,-O1>)
foreach(name starter robustness craft)
  file(READ configs/${name}.yaml ${name}_config)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS configs/${name}.yaml)
endforeach()
set(compilers "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}, ${CMAKE_BUILD_TYPE}")
if(KOOPMC_WITH_CUDA)
  string(APPEND compilers "; nvcc ${CMAKE_CUDA_COMPILER_VERSION}")
endif()
configure_file(cmake/starter_config.cpp.in starter_config.cpp @ONLY)
target_sources(koopmc_host PRIVATE ${PROJECT_BINARY_DIR}/starter_config.cpp)
foreach(target koopmc_host koopmc_text)
  target_compile_definitions(${target} PRIVATE KOOPMC_VERSION="${PROJECT_VERSION}"
                             $<$<BOOL:${KOOPMC_WITH_MPI}>:KOOPMC_WITH_MPI>
                             $<$<BOOL:${KOOPMC_WITH_PAGMO}>:KOOPMC_WITH_PAGMO>)
  # Boost.Math's tables for long double overflow at start-up under Valgrind, and are emulated on ARM.
  target_compile_definitions(${target} PRIVATE BOOST_MATH_PROMOTE_DOUBLE_POLICY=false)
  target_compile_options(${target} PRIVATE $<$<BOOL:${KOOPMC_SANITIZE}>:-O0>)  # builds sooner
  target_link_libraries(${target} PUBLIC Eigen3::Eigen nlohmann_json::nlohmann_json ${libraries})
endforeach()

set(program_sets Programs_stages)
koopmc_declare_programs(${KOOPMC_GENERATED} Programs_stages "kernels::Stages<Real>" kernels/qp_stages.hpp)
koopmc_declare_programs(${KOOPMC_GENERATED} Programs_cpu
  "typename kernels::CpuLoops<Real, LawReal, kernels::BuiltinUnits>::List" kernels/cpu_loops.hpp)
foreach(kernel IN LISTS KOOPMC_CONTROLLERS)
  if(NOT kernel MATCHES ":")
    koopmc_class_name(class ${kernel})
    set(header kernels/controllers/${kernel}.hpp)
    koopmc_declare_programs(${KOOPMC_GENERATED} Law_${kernel} "kernels::${class}<Real>" ${header})
    koopmc_declare_gpu_loops(${KOOPMC_GENERATED} Programs_${kernel} kernels::${class} BuiltinUnits ${header})
    list(APPEND law_sets Law_${kernel})
    list(APPEND program_sets Programs_${kernel})
  endif()
endforeach()

add_library(koopmc_cpu_kernels OBJECT)
koopmc_add_cpu_programs(koopmc_cpu_kernels ${KOOPMC_GENERATED} builtin each Cpu Programs_cpu Programs_stages)
koopmc_add_cpu_programs(koopmc_cpu_kernels ${KOOPMC_GENERATED} laws ${cpu_parts} Law ${law_sets})

file(GLOB_RECURSE embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} kernels/*.hpp codegen/* configs/*.yaml)
file(GLOB examples CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} examples/*.* examples/*/*.*)
list(FILTER examples INCLUDE REGEX "\\.(py|ipynb|yaml|[ch]|[ch]pp|txt|sbatch)$")  # not what running them leaves
list(APPEND embedded ${examples} src/backends/cuda/kernels.cuh src/backends/cuda/variant.hpp)
add_custom_command(OUTPUT ${KOOPMC_GENERATED}/koopmc_embedded_sources.hpp
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DUNITS=${KOOPMC_GENERATED}/koopmc_units.hpp "-DNAMES=${embedded}"
          -DOUTPUT=${KOOPMC_GENERATED}/koopmc_embedded_sources.hpp -P ${PROJECT_SOURCE_DIR}/cmake/EmbeddedSources.cmake
  DEPENDS ${embedded} include/koopmc/flight_code.h ${KOOPMC_GENERATED}/koopmc_units.hpp cmake/EmbeddedSources.cmake VERBATIM)
target_sources(koopmc_host PRIVATE src/backends/embedded_sources.cpp ${KOOPMC_GENERATED}/koopmc_embedded_sources.hpp)

# The tests build the same library around an emulated GPU.
set(cuda_host_sources campaign_kernel.cpp cards.cpp cuda_backend.cpp)
list(TRANSFORM cuda_host_sources PREPEND ${PROJECT_SOURCE_DIR}/src/backends/cuda/)
set(shared_objects $<TARGET_OBJECTS:koopmc_eigen> $<TARGET_OBJECTS:koopmc_host>
                   $<TARGET_OBJECTS:koopmc_text> $<TARGET_OBJECTS:koopmc_cpu_kernels>)

if(SKBUILD)  # a wheel's command and its module share one copy
  add_library(koopmc SHARED ${shared_objects})
  foreach(target koopmc_host koopmc_text)
    set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET default VISIBILITY_INLINES_HIDDEN ON)
    target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  endforeach()
  target_link_options(koopmc PRIVATE LINKER:-Bsymbolic,--exclude-libs,ALL,--no-undefined)
else()
  add_library(koopmc STATIC ${shared_objects})
endif()
add_library(koopmc::koopmc ALIAS koopmc)
target_compile_features(koopmc PUBLIC cxx_std_20)
target_include_directories(koopmc INTERFACE $<INSTALL_INTERFACE:include>
                           $<INSTALL_INTERFACE:include/koopmc>)
target_link_libraries(koopmc PRIVATE ${libraries})
if(KOOPMC_WITH_CUDA)
  target_sources(koopmc PRIVATE ${cuda_host_sources} src/backends/cuda/band_counter.cu)
  koopmc_add_cuda_programs(koopmc ${KOOPMC_GENERATED} builtin each cu "${cuda_precisions}" ${program_sets})
  list(JOIN KOOPMC_CUDA_MACHINE_CODE " " machine_code)
  set_source_files_properties(src/backends/cuda/cards.cpp PROPERTIES COMPILE_DEFINITIONS
                              KOOPMC_CUDA_MACHINE_CODE="${machine_code}")
  target_compile_options(koopmc PRIVATE
    "$<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${KOOPMC_WERROR}>>:--Werror=all-warnings>")
  target_link_libraries(koopmc PRIVATE CUDA::cudart_static)
else()
  string(REGEX REPLACE "[\"\\\\#;]" "" absence "${KOOPMC_CUDA_ABSENCE}")
  set_source_files_properties(src/backends/cuda/absent.cpp PROPERTIES COMPILE_DEFINITIONS
                              KOOPMC_CUDA_ABSENCE="${absence}")
  target_sources(koopmc PRIVATE src/backends/cuda/absent.cpp)
  koopmc_add_cuda_programs(koopmc ${KOOPMC_GENERATED} builtin 1 cpp "" ${program_sets})
endif()

add_executable(koopmc_command src/cli/main.cpp)
set_target_properties(koopmc_command PROPERTIES OUTPUT_NAME koopmc)
target_link_libraries(koopmc_command PRIVATE koopmc)

if(KOOPMC_DEV)
  enable_testing()
  list(TRANSFORM KOOPMC_CONTROLLERS REPLACE ":.*" "" OUTPUT_VARIABLE types)
  list(REMOVE_ITEM types external network traced flight_code)  # these need a function or a file
  foreach(type IN LISTS types)
    string(REPLACE _ - type ${type})
    add_test(NAME ${type} COMMAND koopmc_command validate ${PROJECT_SOURCE_DIR}/configs/stress.yaml
                                  --set controllers=${type} --set simulation.duration=2 --runs 2)
  endforeach()
endif()

add_subdirectory(analysis)
if(KOOPMC_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(experiments)
endif()
include(cmake/Install.cmake)
