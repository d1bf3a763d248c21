#include "kernels/metrics/impulse.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

namespace {

double largest_impulse(const Reach& at) {
  double error = 0;
  for (int axis = 0; axis < 3 && at.config.has("thrusters"); ++axis)
    error = std::max(error,
                     at.config.largest(at.config.keys().slot_of("actuators.scale_error") + axis));
  return 3 * (1 + error) * at.torque * at.duration;
}

// Before edition 3 it counted the command.
bool revision_of_impulse(int edition, const Json& config, int /*steps*/) {
  const auto differs = [&](const char* section, const char* key, double value) {
    const Json nominal = {value, value, value};
    return config.value(section, Json::object()).value(key, nominal) != nominal;
  };
  const bool inexact = differs("actuators", "scale_error", 0) ||
                       differs("fault", "effectiveness", 1) || config.contains("cases");
  return edition == 3 && config.contains("thrusters") && inexact;
}

}  // namespace

MetricUnit impulse() {
  return metric_of<kernels::Impulse<double>>(
      {.columns = {{.name = "impulse",
                    .unit = "N·m·s",
                    .help = "Σ (∣τ_x∣ + ∣τ_y∣ + ∣τ_z∣) Ts, of the commanded torque; with "
                            "thrusters, of the pulses that are fired. Without `positions` those "
                            "count at the thrust that they really give, and stand for propellant",
                    .in_si = [](double impulse, const Config&,
                                const Units& own) { return impulse * own.momentum(); },
                    .ceiling = largest_impulse,
                    .revised_in = revision_of_impulse,
                    .is_featured =
                        [](const Json& config) {
                          return config.contains("thrusters") &&
                                 !config.at("thrusters").contains("positions");
                        }}}});
}

}  // namespace koopmc::metrics
