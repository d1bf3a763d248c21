#include "kernels/controllers/inmpc.hpp"

#include "src/controllers/shared_keys.hpp"
#include "src/model/config.hpp"

namespace koopmc::controllers {
namespace {

Keys inmpc_keys(const ControllerContext& context) {
  return planner_keys(context) +
         Keys{whole_key("sqp_iterations", 1, 1, 50, "Gauss-Newton steps in a control step"),
              scaled_key("filter_time", 0.3, context.scale.of(1, 0), kNonNegative,
                         "The time constant of the measured acceleration's low pass, in s")
                  .tuned(0.05, 10, context.scale.of(1, 0))};
}

void design_inmpc(const Designing& given, Task& task) {
  using Kernel = kernels::Inmpc<double>;
  const double step = given.config.step;
  put(Kernel::Shape{given.settings.whole("sqp_iterations")}, task.job.own.shapes);
  put(Kernel::Settings{step / (step + given.settings.number("filter_time"))},
      task.job.own.settings);
}

}  // namespace

ControllerUnit inmpc() {
  return {.help = "Nonlinear MPC on an incremental model, which measures the acceleration",
          .keys = inmpc_keys,
          .design = design_inmpc,
          .model = ModelKind::rigid_body,
          .plans_in_step = "sqp_iterations"};
}

}  // namespace koopmc::controllers
