#include "src/controllers/user_controller.hpp"

#include "src/backends/user_units.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"

namespace koopmc {

ControllerUnit user_controller(const users::Controller& own) {
  // With the analytic models' table, should it be built on one.
  ControllerUnit unit = {.help = "A user's controller",
                         .keys = common_keys,
                         .design = design_chain_table,
                         .plans = false,
                         .type = own.type,
                         .builtin = false,
                         .program = own.program};
  for (const std::string& name : own.columns) unit.columns.push_back({name});
  for (const kernels::Parameter& one : own.parameters) {
    Key key = number_key(one.key, one.fallback, {one.low, one.high}, "");
    // Within a factor of ten of its default.
    const double low = std::max(one.low, std::min(one.fallback / 10, one.fallback * 10));
    const double high = std::min(one.high, std::max(one.fallback / 10, one.fallback * 10));
    if (low < high) key.range = {low, high};
    unit.parameters.push_back(std::move(key));
  }
  return unit;
}

}  // namespace koopmc
