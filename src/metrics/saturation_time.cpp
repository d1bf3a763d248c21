#include "kernels/metrics/saturation_time.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit saturation_time() {
  return metric_of<kernels::SaturationTime<double>>(
      {.columns = {{.name = "saturation_time",
                    .unit = "s",
                    .help = "Time with any axis at the torque limit",
                    .in_si = steps_in_seconds,
                    .counts_steps = true,
                    .ceiling = [](const Reach& at) { return at.duration; }}}});
}

}  // namespace koopmc::metrics
