#include "kernels/metrics/control_effort.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit control_effort() {
  const auto in_si = [](double effort, const Config&, const Units& own) {
    return effort * (own.torque * own.torque * own.time);
  };
  const auto ceiling = [](const Reach& at) { return 3 * at.torque * at.torque * at.duration; };
  return metric_of<kernels::ControlEffort<double>>(
      {.columns = {{.name = "control_effort",
                    .unit = "N²m²s",
                    .help = "Σ ‖τ‖² Ts, of the commanded torque after its limit",
                    .in_si = in_si,
                    .ceiling = ceiling}}});
}

}  // namespace koopmc::metrics
