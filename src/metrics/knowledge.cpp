#include "kernels/metrics/knowledge.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit knowledge() {
  const auto half_turn = [](const Reach&) { return 180.0; };
  const auto navigates = [](const Json& config) {
    return config.contains("navigation") ||
           config.contains(Json::json_pointer("/sensors/tracker")) ||
           config.contains(Json::json_pointer("/sensors/attitude_bias"));
  };
  const auto exact_sensors = [](const Config& config,
                                const std::vector<const ControllerSettings*>&) {
    const bool errs =
        config.has("navigation") ||
        std::ranges::any_of(config.keys().all(), [&](const PhysicalKey& key) {
          const bool of_attitude = key.section == "sensors.tracker" ||
                                   (key.section == "sensors" && key.name.starts_with("attitude"));
          return of_attitude && (key.slot == config.keys().slot_of("sensors.attitude_std")
                                     ? !config.is_always_zero(key.slot)
                                     : config.changes(key));
        });
    return errs ? nullptr : "a sensors.attitude_std";
  };
  return metric_of<kernels::Knowledge<double>>(
      {.columns = {{.name = "ake_deg",
                    .unit = "deg",
                    .help = "ECSS absolute knowledge error: the largest steady error of the "
                            "attitude that the controller is given, about any body axis",
                    .ceiling = half_turn,
                    .missing_key = exact_sensors,
                    .is_featured = navigates,
                    .has_axes = true},
                   {.name = "knowledge_error_deg",
                    .unit = "deg",
                    .help = "Steady RMS of the angle from the true attitude to that one",
                    .ceiling = half_turn,
                    .missing_key = exact_sensors,
                    .is_featured = navigates}}});
}

}  // namespace koopmc::metrics
