#include "kernels/metrics/settling_time.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit settling_time() {
  const auto prepare = [](const Config& config, const ControllerSettings&, MetricParameters own) {
    const double band = config.settling_band();
    put(kernels::SettlingTime<double>::Settings{band > 0 ? 0 : kSettlingFraction, band},
        own.settings);
  };
  return metric_of<kernels::SettlingTime<double>>(
      {.columns = {{.name = "settling_time",
                    .unit = "s",
                    .help = "One step past the last at which ‖q_v‖ exceeds 5% of what it was when "
                            "the goal began, or `metrics.settling_band`",
                    .in_si = steps_in_seconds,
                    .counts_steps = true,
                    .may_not_come = true}},
       .keys = {optional_key("settling_band", kFraction,
                             "An absolute band on ‖q_v‖, in place of 5% of the initial value")},
       .prepare = prepare});
}

}  // namespace koopmc::metrics
