#include "kernels/metrics/impulse.hpp"

#include "src/config/config.hpp"

namespace koopmc::metrics {

MetricUnit impulse() {
  return metric_of<kernels::Impulse<double>>(
      {.columns = {
           {.name = "impulse",
            .unit = "N·m·s",
            .help = "Σ (∣τ_x∣ + ∣τ_y∣ + ∣τ_z∣) Ts, of the commanded torque; with thrusters, of "
                    "the pulses that are fired. It stands for propellant",
            .in_si = [](double impulse, const Config&,
                        const Units& own) { return impulse * own.momentum(); },
            .ceiling = [](const Reach& at) { return 3 * at.torque * at.duration; },
            .is_featured = [](const Json& config) { return config.contains("thrusters"); }}}});
}

}  // namespace koopmc::metrics
