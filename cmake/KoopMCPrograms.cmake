# Compiles sets of kernel programs for each back end. Installed with the package, so that a user's
# units are built exactly as the built-in ones are.

set(KOOPMC_FLAGS_baseline "" CACHE INTERNAL "")
# Without the preferred width g++ copies packs in halves, which stalls the loads that follow.
set(KOOPMC_FLAGS_avx2 -mavx2 -mfma -mprefer-vector-width=256 CACHE INTERNAL "")
set(KOOPMC_FLAGS_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512cd -mavx512bw -mavx512vl
    -mprefer-vector-width=512
    CACHE INTERNAL "")

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
  # Nor does it copy records of packs whole without these.
  set(KOOPMC_FLAGS_avx2 ${KOOPMC_FLAGS_avx2} -mmove-max=256 -mstore-max=256 CACHE INTERNAL "")
  set(KOOPMC_FLAGS_avx512 ${KOOPMC_FLAGS_avx512} -mmove-max=512 -mstore-max=512 CACHE INTERNAL "")
endif()

# A macro, because languages are enabled at a directory's scope.
macro(koopmc_enable_cuda)
  enable_language(CUDA)
  # CMake 3.25 does not know these for CUDA 13.
  set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA_STANDARD 20)
endmacro()

# offset_free becomes OffsetFree.
function(koopmc_class_name result name)
  string(REPLACE "_" ";" words ${name})
  set(class "")
  foreach(word IN LISTS words)
    string(SUBSTRING ${word} 0 1 initial)
    string(SUBSTRING ${word} 1 -1 rest)
    string(TOUPPER ${initial} initial)
    string(APPEND class ${initial}${rest})
  endforeach()
  set(${result} ${class} PARENT_SCOPE)
endfunction()

# Writes <folder>/<set>.hpp, whose ProgramList or law for a Real is `list`. Its headers follow.
function(koopmc_declare_programs folder set list)
  foreach(header IN LISTS ARGN)
    string(APPEND includes "#include \"${header}\"\n")
  endforeach()
  file(CONFIGURE OUTPUT "${folder}/${set}.hpp" @ONLY CONTENT [[
#pragma once
@includes@namespace koopmc {
struct @set@ {
  template <class Real, class LawReal>
  using List = @list@;
};
}  // namespace koopmc
]])
endfunction()

# A control law's kernels for the GPU, with the components and the metrics that `units` names.
function(koopmc_declare_gpu_loops folder set class units)
  koopmc_declare_programs("${folder}" ${set}
    "typename kernels::GpuLoops<Real, LawReal, ${class}<LawReal>, kernels::${units}>::List" ${ARGN} kernels/gpu_loops.hpp)
endfunction()

# Adds the translation units that define the entries of the sets that follow: one for `each` set, or
# so many parts. Fewer parts build sooner, and more build again sooner. `kind` is Cpu, Law or Cuda, `isa`
# the Isa and a comma or nothing, and `scalars` lists the precisions that are built. Only a loop can be Mixed.
function(koopmc_add_entries target folder name extension parts kind isa scalars options)
  string(TOLOWER ${kind} backend)
  set(compiler_header src/backends/cpu/entry_points.hpp)
  if(kind STREQUAL Cuda)
    set(compiler_header src/backends/cuda/entry_points.cuh)
  endif()
  if(NOT scalars)
    set(parts 1)
  endif()
  list(LENGTH ARGN count)
  set(position 0)
  foreach(set IN LISTS ARGN)
    foreach(scalar double float Mixed)
      set(part ${set})
      if(NOT parts STREQUAL each)
        math(EXPR part "${position} * ${parts} / ${count}")
      elseif(extension STREQUAL cu)  # nvcc is slow, and uses one core
        set(part ${set}_${scalar})
      endif()
      list(APPEND used_parts ${part})
      set(body "(int /*index*/) { return {}; }")
      if(scalar IN_LIST scalars AND NOT (scalar STREQUAL Mixed AND (kind STREQUAL Law OR set STREQUAL Programs_stages)))
        set(body "(int index) { return ${backend}::compile<${set}, ${scalar}>(index); }")
        list(APPEND includes_${part} "#include \"${set}.hpp\"\n")
      endif()
      if(scalar STREQUAL double OR extension STREQUAL cu)
        string(APPEND entries_${part} "struct ${set};\n")
      endif()
      string(APPEND entries_${part} "template <>\n"
             "${kind}Entry<kernels::ScalarOf<${scalar}>> ${backend}_entry<${set}, ${isa}${scalar}>${body}\n")
    endforeach()
    math(EXPR position "${position} + 1")
  endforeach()
  list(REMOVE_DUPLICATES used_parts)
  foreach(part IN LISTS used_parts)
    list(REMOVE_DUPLICATES includes_${part})
    list(JOIN includes_${part} "" includes)
    set(entries "${entries_${part}}")
    set(source "${folder}/${name}_${part}.${extension}")
    set(header ${compiler_header})
    if(NOT includes)  # all its entries are empty
      set(source "${folder}/${name}_${part}.cpp")
      set(header src/backends/program.hpp)
    endif()
    file(CONFIGURE OUTPUT "${source}" @ONLY CONTENT [[
@includes@#include "@header@"
namespace koopmc {
@entries@}  // namespace koopmc
]])
    set_source_files_properties("${source}" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                                COMPILE_OPTIONS "${options}")
    target_sources(${target} PRIVATE "${source}")
  endforeach()
endfunction()

function(koopmc_add_cpu_programs target folder name parts kind)
  foreach(isa baseline avx2 avx512)
    set(scalars "")
    set(options "")
    if(isa IN_LIST KOOPMC_INSTRUCTION_SETS)
      set(scalars double float Mixed)
      set(options -fopenmp-simd -DKOOPMC_SIMD_PRAGMAS -ffp-contract=fast -fno-math-errno
          ${KOOPMC_FLAGS_${isa}})
    endif()
    koopmc_add_entries(${target} "${folder}" ${name}_${isa} cpp ${parts} ${kind} "Isa::${isa}, "
                       "${scalars}" "${options}" ${ARGN})
  endforeach()
endfunction()

# `extension` is cu for nvcc.
function(koopmc_add_cuda_programs target folder name parts extension scalars)
  koopmc_add_entries(${target} "${folder}" ${name}_cuda ${extension} ${parts} Cuda "" "${scalars}" ""
                     ${ARGN})
endfunction()
