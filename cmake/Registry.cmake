# Writes units.cmake out as C++, in KOOPMC_GENERATED. It also runs alone, with cmake -P.
cmake_policy(VERSION 3.22)
include(${CMAKE_CURRENT_LIST_DIR}/../units.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/KoopMCPrograms.cmake)

function(koopmc_write_registry)
  foreach(entry IN LISTS KOOPMC_CONTROLLERS)
    string(REGEX REPLACE ":.*" "" name ${entry})
    string(REGEX REPLACE ".*:" "" kernel ${entry})
    string(APPEND controllers " X(${name}, ${kernel})")
  endforeach()
  foreach(list COMPONENTS EQUIPMENT)
    foreach(name IN LISTS KOOPMC_${list})
      string(APPEND ${list}_names " X(${name})")
      if(EXISTS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../kernels/plant/${name}.hpp)
        koopmc_class_name(class ${name})
        string(APPEND ${list}_kernels " X(${name}, ${class})")
        string(APPEND includes "#include \"kernels/plant/${name}.hpp\"\n")
        string(APPEND ${list}_classes ", ${class}<Real>")
      endif()
    endforeach()
  endforeach()
  foreach(name IN LISTS KOOPMC_METRICS)
    koopmc_class_name(class ${name})
    string(APPEND metrics " X(${name}, ${class})")
    string(APPEND includes "#include \"kernels/metrics/${name}.hpp\"\n")
    string(APPEND tally "${class}<Real>, ")
  endforeach()

  file(CONFIGURE OUTPUT ${KOOPMC_GENERATED}/koopmc_registry.hpp @ONLY CONTENT [[
// Written from units.cmake.
#pragma once
#define KOOPMC_CONTROLLERS(X)@controllers@
#define KOOPMC_COMPONENTS(X)@COMPONENTS_names@
#define KOOPMC_COMPONENT_KERNELS(X)@COMPONENTS_kernels@
#define KOOPMC_EQUIPMENT(X)@EQUIPMENT_names@
#define KOOPMC_EQUIPMENT_KERNELS(X)@EQUIPMENT_kernels@
#define KOOPMC_METRICS(X)@metrics@
]])
  file(CONFIGURE OUTPUT ${KOOPMC_GENERATED}/koopmc_units.hpp @ONLY CONTENT [[
// Written from units.cmake: the components and the metrics of a closed loop.
#pragma once
#include "kernels/plant/plant.hpp"
#include "kernels/tally.hpp"
@includes@
namespace koopmc::kernels {
template <class Real, Fidelity Level, Side Which, class... Torques>
using ComponentsWith = std::conditional_t<Level == Fidelity::equipped,
    ChainOf<Real, Level, Which@COMPONENTS_classes@, Torques...@EQUIPMENT_classes@>,
    ChainOf<Real, Level, Which@COMPONENTS_classes@, Torques...>>;
template <class Real, class... More>
using MetricsWith = Tally<Real, @tally@More...>;
struct BuiltinUnits {
  template <class Real, Fidelity Level, Side Which>
  using Components = ComponentsWith<Real, Level, Which>;
  template <class Real>
  using Metrics = MetricsWith<Real>;
};
}  // namespace koopmc::kernels
]])
endfunction()

koopmc_write_registry()
