#include "kernels/metrics/steady_torque.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit steady_torque() {
  return metric_of<kernels::SteadyTorque<double>>(
      {.columns = {
           {.name = "steady_torque",
            .unit = "N·m",
            .help = "Steady RMS of ‖τ‖, which exposes a limit cycle",
            .in_si = [](double torque, const Config&,
                        const Units& own) { return torque * own.torque; },
            .ceiling = [](const Reach& at) { return at.duration > 0 ? sqrt(3) * at.torque : 0; },
            .is_supplementary = true}}});
}

}  // namespace koopmc::metrics
