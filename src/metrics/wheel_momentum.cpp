#include "kernels/metrics/wheel_momentum.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit wheel_momentum() {
  const auto missing_wheels = [](const Config& config,
                                 const std::vector<const ControllerSettings*>&) {
    return config.has("wheels") ? nullptr : "`wheels`";
  };
  const auto has_wheels = [](const Json& config) { return config.contains("wheels"); };
  return metric_of<kernels::WheelMomentum<double>>(
      {.columns = {
           {.name = "peak_momentum",
            .unit = "",
            .help = "The largest share of its momentum limit that any wheel holds",
            .ceiling = [](const Reach&) { return 1.0; },
            .missing_key = missing_wheels,
            .is_featured = has_wheels},
           {.name = "wheel_saturation_time",
            .unit = "s",
            .help = "Time with any wheel at its momentum limit",
            .in_si = steps_in_seconds,
            .counts_steps = true,
            .ceiling = [](const Reach& at) { return at.config.simulation.steps * at.config.step; },
            .missing_key = missing_wheels,
            .is_featured = has_wheels}}});
}

}  // namespace koopmc::metrics
