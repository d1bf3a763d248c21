#include "kernels/metrics/attitude_error.hpp"

#include "src/config/config.hpp"

namespace koopmc::metrics {

MetricUnit attitude_error() {
  return metric_of<kernels::AttitudeError<double>>(
      {.columns = {{.name = "attitude_error",
                    .unit = "",
                    .help = "Steady RMS of ‖q_v‖",
                    .ceiling = [](const Reach&) { return 1.0; }}}});
}

}  // namespace koopmc::metrics
