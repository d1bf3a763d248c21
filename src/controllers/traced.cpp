#include "src/controllers/traced.hpp"

#include "kernels/controllers/traced.hpp"
#include "src/controllers/shared_keys.hpp"

namespace koopmc {

namespace controllers {

ControllerUnit traced() {
  return {.help = "A user's Python function",
          .keys = [](const ControllerContext& context) { return unplanned_keys(context); },
          .plans = false};
}

}  // namespace controllers

ControllerUnit traced_controller(const std::shared_ptr<const graph::Unit>& function,
                                 const ControllerUnit& interpreter) {
  ControllerUnit unit = interpreter;
  if (!function->help.empty()) unit.help = function->help;
  if (function->reads(offsetof(kernels::LawNow<double>, nominal_inertia) / sizeof(double), 9))
    unit.keys = [](const ControllerContext& context) { return unplanned_keys(context, true); };
  unit.type = function->name;
  unit.builtin = false;

  unit.traced = graph::lower({function});
  for (const graph::Variable& variable : function->keys) {
    Key& key = unit.parameters.emplace_back(variable_key("", variable));
    if (variable.is_read) {
      key.range = range_around(variable.values);
    } else {
      key.acts = [](const ControllerSettings&, const ControllerContext&) { return false; };
    }
  }
  return unit;
}

}  // namespace koopmc
