# Adds a user's units to a target. One that does not exist yet becomes a koopmc command.
#
#   koopmc_add_controller(<target> TYPE <name in YAML> CLASS <class template> HEADER <file>)
#   koopmc_add_torque(<target> NAME <name in YAML> CLASS <class template> HEADER <file>)
#   koopmc_add_metric(<target> NAME <its column> CLASS <class template> HEADER <file>)
#
# A torque or a metric builds the CPU's loops again, and no control law. A GPU's kernel holds a loop
# and its law together, so with CUDA it also builds those that KOOPMC_TYPES lists, or all of them.
include(${CMAKE_CURRENT_LIST_DIR}/KoopMCPrograms.cmake)

# Returns the folder of the target's generated files. units.hpp and units.cpp there are written
# last, from the target's properties, so the calls may come in any order.
function(koopmc_prepare_target result target)
  if(NOT TARGET ${target})
    add_executable(${target})
  endif()
  get_target_property(folder ${target} KOOPMC_FOLDER)
  if(folder)
    set(${result} "${folder}" PARENT_SCOPE)
    return()
  endif()
  string(MAKE_C_IDENTIFIER "${target}" id)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/programs/${id}")
  set_target_properties(${target} PROPERTIES KOOPMC_FOLDER "${folder}")
  foreach(part INCLUDES TORQUES METRICS CALLS)
    set(${part} "$<JOIN:$<TARGET_PROPERTY:${target},KOOPMC_${part}>,\n>")
  endforeach()
  file(GENERATE OUTPUT "${folder}/units.hpp" CONTENT "#pragma once
#include \"kernels/closed_loop.hpp\"
#include \"kernels/metrics/user_metric.hpp\"
#include \"kernels/plant/user_torque.hpp\"
${INCLUDES}
namespace koopmc::kernels {
struct Units_${id} {
  template <class Real, Fidelity Level, Side Which>
  using Components = ComponentsWith<Real, Level, Which ${TORQUES}>;
  template <class Real>
  using Metrics = MetricsWith<Real ${METRICS}>;
};
}  // namespace koopmc::kernels
")
  file(GENERATE OUTPUT "${folder}/units.cpp" CONTENT "#include \"units.hpp\"
#include \"src/backends/user_units.hpp\"
namespace koopmc {
[[maybe_unused]] const bool registered = true ${CALLS};
}  // namespace koopmc
")
  target_sources(${target} PRIVATE "${folder}/units.cpp")
  if(KOOPMC_EMULATED_LIBRARY)  # the tests' GPU
    target_link_libraries(${target} PRIVATE ${KOOPMC_EMULATED_LIBRARY})
  else()
    target_link_libraries(${target} PRIVATE koopmc::koopmc)
  endif()
  set(${result} "${folder}" PARENT_SCOPE)
endfunction()

function(koopmc_add_gpu_loops target folder name)
  if(KOOPMC_EMULATED_LIBRARY)
    koopmc_add_cuda_programs(${target} "${folder}" ${name} 1 cpp "double;float;Mixed" ${ARGN})
  elseif(KOOPMC_WITH_CUDA AND CMAKE_CUDA_COMPILER_LOADED)
    koopmc_add_cuda_programs(${target} "${folder}" ${name} each cu "double;float;Mixed" ${ARGN})
  else()
    koopmc_add_cuda_programs(${target} "${folder}" ${name} 1 cpp "" ${ARGN})
  endif()
endfunction()

function(koopmc_add_controller target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "TYPE;CLASS;HEADER" "")
  if(NOT arg_TYPE MATCHES "^[a-z][a-z0-9_-]*$" OR NOT arg_CLASS OR NOT arg_HEADER)
    message(FATAL_ERROR "koopmc_add_controller needs TYPE (in lower case), CLASS and HEADER")
  endif()
  get_filename_component(header "${arg_HEADER}" ABSOLUTE)
  koopmc_prepare_target(folder ${target})
  string(MAKE_C_IDENTIFIER "${target}" id)
  string(MAKE_C_IDENTIFIER "Programs_${id}_own_${arg_TYPE}" set)
  koopmc_declare_programs("${folder}" Law_${set} "::${arg_CLASS}<Real>" "${header}")
  koopmc_declare_gpu_loops("${folder}" ${set} ::${arg_CLASS} Units_${id} "${header}" units.hpp)
  file(CONFIGURE OUTPUT "${folder}/${set}.cpp" @ONLY CONTENT [[
#include "Law_@set@.hpp"
#include "src/backends/user_units.hpp"
namespace koopmc {
const bool registered = users::add_controller<::@arg_CLASS@, Law_@set@, struct @set@>(
    "@arg_TYPE@", "::@arg_CLASS@", R"path(@header@)path");
}
]])
  set_source_files_properties("${folder}/${set}.cpp" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_sources(${target} PRIVATE "${folder}/${set}.cpp")
  koopmc_add_cpu_programs(${target} "${folder}" ${set} 1 Law Law_${set})
  koopmc_add_gpu_loops(${target} "${folder}" ${set} ${set})
endfunction()

function(koopmc_rebuild_loops target folder)
  string(MAKE_C_IDENTIFIER "${target}" id)
  string(REPLACE "-" "_" unknown "${KOOPMC_TYPES}")
  set(kernels "")
  foreach(entry IN LISTS KOOPMC_CONTROLLERS)
    string(REGEX REPLACE ":.*" "" name ${entry})
    string(REGEX REPLACE ".*:" "" kernel ${entry})
    if(NOT KOOPMC_TYPES OR name IN_LIST unknown)
      list(APPEND kernels ${kernel})
    endif()
    list(REMOVE_ITEM unknown ${name})
  endforeach()
  if(unknown)
    message(FATAL_ERROR "KOOPMC_TYPES: no built-in controller is named ${unknown}")
  endif()
  list(REMOVE_DUPLICATES kernels)
  foreach(kernel IN LISTS kernels)
    set(set Programs_${id}_${kernel})
    koopmc_class_name(class ${kernel})
    koopmc_declare_gpu_loops("${folder}" ${set} kernels::${class} Units_${id} kernels/controllers/${kernel}.hpp units.hpp)
    set_property(TARGET ${target} APPEND PROPERTY KOOPMC_CALLS
                 "&& users::add_rebuilt<struct ${set}>(\"${kernel}\")")
    list(APPEND sets ${set})
  endforeach()
  koopmc_add_gpu_loops(${target} "${folder}" builtin ${sets})
  set(set Loops_${id})
  koopmc_declare_programs("${folder}" ${set} "typename kernels::CpuLoops<Real, LawReal, kernels::Units_${id}>::List" units.hpp kernels/cpu_loops.hpp)
  koopmc_add_cpu_programs(${target} "${folder}" loops 1 Cpu ${set})
  set_property(TARGET ${target} APPEND PROPERTY KOOPMC_CALLS "&& users::add_loops<struct ${set}>()")
endfunction()

function(koopmc_add_to_loops kind adapter property target)
  cmake_parse_arguments(PARSE_ARGV 4 arg "" "NAME;CLASS;HEADER" "")
  if(NOT arg_NAME MATCHES "^[a-z][a-z0-9_]*$" OR NOT arg_CLASS OR NOT arg_HEADER)
    message(FATAL_ERROR
      "koopmc_add_${kind} needs NAME (in lower case, with _ between its words), CLASS and HEADER")
  endif()
  get_filename_component(header "${arg_HEADER}" ABSOLUTE)
  koopmc_prepare_target(folder ${target})
  get_target_property(names ${target} KOOPMC_NAMES)
  if(NOT names)
    koopmc_rebuild_loops(${target} "${folder}")
  elseif("${kind} ${arg_NAME}" IN_LIST names)
    message(FATAL_ERROR "${target} has a ${kind} named ${arg_NAME} already")
  endif()
  set_property(TARGET ${target} APPEND PROPERTY KOOPMC_NAMES "${kind} ${arg_NAME}")
  set_property(TARGET ${target} APPEND PROPERTY KOOPMC_INCLUDES "#include \"${header}\"")
  set_property(TARGET ${target} APPEND PROPERTY ${property} ", ${adapter}<Real, ::${arg_CLASS}<Real>>")
  set_property(TARGET ${target} APPEND PROPERTY KOOPMC_CALLS
               "&& users::add_${kind}<::${arg_CLASS}>(\"${arg_NAME}\")")
endfunction()

function(koopmc_add_torque target)
  koopmc_add_to_loops(torque UserTorque KOOPMC_TORQUES ${target} ${ARGN})
endfunction()

function(koopmc_add_metric target)
  koopmc_add_to_loops(metric UserMetric KOOPMC_METRICS ${target} ${ARGN})
endfunction()
