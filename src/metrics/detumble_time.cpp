#include "kernels/metrics/detumble_time.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit detumble_time() {
  const auto in_si = [](double steps, const Config& config, const Units&) {
    return steps < config.simulation.steps ? steps * config.step : HUGE_VAL;
  };
  return metric_of<kernels::DetumbleTime<double>>(
      {.columns = {
           {.name = "detumble_time",
            .unit = "s",
            .help = "When `detumble` ends and the controller starts; infinite if it never does",
            .in_si = in_si,
            .counts_steps = true,
            .may_not_come = true,
            .missing_key =
                [](const Config& config, const std::vector<const ControllerSettings*>&) {
                  return config.has("detumble") ? nullptr : "`detumble`";
                },
            .is_featured = [](const Json& config) { return config.contains("detumble"); }}}});
}

}  // namespace koopmc::metrics
