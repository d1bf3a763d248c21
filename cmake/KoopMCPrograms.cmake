# Compiles sets of kernel programs for each back end. Installed with the package, so that a user's
# controller is built exactly as the built-in ones are.

set(KOOPMC_FLAGS_baseline "" CACHE INTERNAL "")
# Without the preferred width g++ copies packs in halves, which stalls the loads that follow.
set(KOOPMC_FLAGS_avx2 -mavx2 -mfma -mprefer-vector-width=256 CACHE INTERNAL "")
set(KOOPMC_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512cd -mavx512bw -mavx512vl
    -mprefer-vector-width=512
    CACHE INTERNAL "")

# A macro, because languages are enabled at a directory's scope.
macro(koopmc_enable_cuda)
  enable_language(CUDA)
  # CMake 3.25 does not know these for CUDA 13.
  set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA_STANDARD 20)
endmacro()

# Writes one translation unit that defines `entry`, and returns its path. With an empty `compiler`
# the entry is absent.
function(koopmc_entry_source result file header set entry result_type compiler compiler_header)
  if(compiler)
    set(includes "#include \"${header}\"\n#include \"${compiler_header}\"")
    set(body "(int index) { return ${compiler}(index); }")
  else()
    set(includes "#include \"src/backends/program.hpp\"")
    set(body "(int /*index*/) { return {}; }")
  endif()
  set(path "${CMAKE_CURRENT_BINARY_DIR}/programs/${file}")
  file(CONFIGURE OUTPUT "${path}" @ONLY CONTENT [[
@includes@
namespace koopmc {
struct @set@;
template <>
@result_type@ @entry@@body@
}  // namespace koopmc
]])
  set_source_files_properties("${path}" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  set(${result} "${path}" PARENT_SCOPE)
endfunction()

function(koopmc_add_cpu_programs target set header)
  foreach(isa baseline avx2 avx512)
    foreach(scalar double float)
      set(compiler "")
      if(isa IN_LIST KOOPMC_INSTRUCTION_SETS)
        set(compiler "cpu::compile<${set}, ${scalar}>")
      endif()
      koopmc_entry_source(source ${set}_${isa}_${scalar}.cpp "${header}" ${set}
        "cpu_entry<${set}, Isa::${isa}, ${scalar}>" "CpuEntry<${scalar}>" "${compiler}"
        src/backends/cpu/entry_points.hpp)
      if(compiler)
        set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS
          "-fopenmp-simd;-DKOOPMC_SIMD_PRAGMAS;-ffp-contract=fast;-fno-math-errno;${KOOPMC_FLAGS_${isa}}")
      endif()
      target_sources(${target} PRIVATE "${source}")
    endforeach()
  endforeach()
endfunction()

# `scalars` lists the precisions that are built; `extension` is cu for nvcc.
function(koopmc_add_cuda_programs target set header extension scalars)
  foreach(scalar double float)
    set(compiler "")
    if(scalar IN_LIST scalars)
      set(compiler "cuda::compile<${set}, ${scalar}>")
    endif()
    koopmc_entry_source(source ${target}_${set}_${scalar}.${extension} "${header}" ${set}
      "cuda_entry<${set}, ${scalar}>" "CudaEntry<${scalar}>" "${compiler}"
      src/backends/cuda/entry_points.cuh)
    target_sources(${target} PRIVATE "${source}")
  endforeach()
endfunction()

# koopmc_add_controller(<target> TYPE <name in YAML> CLASS <class template> HEADER <file>)
#
# Adds a controller to <target>. A target that does not exist yet becomes a koopmc command.
function(koopmc_add_controller target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "TYPE;CLASS;HEADER" "")
  if(NOT arg_TYPE MATCHES "^[a-z][a-z0-9_-]*$" OR NOT arg_CLASS OR NOT arg_HEADER)
    message(FATAL_ERROR "koopmc_add_controller needs TYPE (in lower case), CLASS and HEADER")
  endif()
  get_filename_component(header "${arg_HEADER}" ABSOLUTE)
  string(MAKE_C_IDENTIFIER "Programs_${arg_TYPE}" set)
  set(base "${CMAKE_CURRENT_BINARY_DIR}/programs/${set}")
  file(CONFIGURE OUTPUT "${base}.hpp" @ONLY CONTENT [[
#pragma once
#include "@header@"
#include "kernels/closed_loop.hpp"
#include "kernels/program_list.hpp"
namespace koopmc {
struct @set@ {
  template <class Real>
  using List = kernels::ProgramList<kernels::ClosedLoop<Real, ::@arg_CLASS@<Real>>>;
};
}  // namespace koopmc
]])
  file(CONFIGURE OUTPUT "${base}.cpp" @ONLY CONTENT [[
#include "@base@.hpp"
#include "src/config/controller_types.hpp"
const bool registered = koopmc::register_controller<::@arg_CLASS@, koopmc::@set@>("@arg_TYPE@");
]])
  if(NOT TARGET ${target})
    add_executable(${target})
  endif()
  target_sources(${target} PRIVATE "${base}.cpp")
  target_link_libraries(${target} PRIVATE koopmc::koopmc)
  koopmc_add_cpu_programs(${target} ${set} "${base}.hpp")
  if(KOOPMC_WITH_CUDA AND CMAKE_CUDA_COMPILER_LOADED)
    koopmc_add_cuda_programs(${target} ${set} "${base}.hpp" cu "double;float")
  else()
    koopmc_add_cuda_programs(${target} ${set} "${base}.hpp" cpp "")
  endif()
endfunction()
