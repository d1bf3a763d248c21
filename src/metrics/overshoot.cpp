#include "kernels/metrics/overshoot.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit overshoot() {
  return metric_of<kernels::Overshoot<double>>(
      {.columns = {
           {.name = "overshoot",
            .unit = "",
            .help =
                "How far q_v passes the last goal, as a share of ‖q_v‖ when that began, along its "
                "direction when it first fell below half of that",
            .ceiling = [](const Reach& at) { return at.turns ? HUGE_VAL : 0; }}}});
}

}  // namespace koopmc::metrics
