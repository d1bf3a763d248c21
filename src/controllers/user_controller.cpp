#include "src/controllers/user_controller.hpp"

#include "src/backends/user_units.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"

namespace koopmc {

ControllerUnit user_controller(const users::Controller& own) {
  const auto design = [](const Designing& given, Task& task) {
    std::ranges::copy(given.settings.parameters, task.job.constants.parameters.at);
    task.job.controller.warm_up = limits::kSteps;  // it may count its steps
    design_chain_table(given, task);               // should it be built on an analytic model
  };
  ControllerUnit unit = {.help = "A user's controller",
                         .keys = common_keys,
                         .design = design,
                         .plans = false,
                         .type = own.type,
                         .builtin = false,
                         .program = own.program,
                         .class_name = own.class_name,
                         .header = own.header};
  for (const std::string& name : own.columns) unit.columns.push_back({name});
  for (const kernels::Parameter& one : own.parameters) {
    Key key = number_key(one.key, one.fallback, {one.low, one.high}, "");
    key.range = range_around({one.fallback}, {one.low, one.high});
    unit.parameters.push_back(std::move(key));
  }
  return unit;
}

}  // namespace koopmc
