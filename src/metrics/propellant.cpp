#include "kernels/metrics/propellant.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit propellant() {
  return metric_of<kernels::Propellant<double>>(
      {.columns = {{.name = "propellant_kg",
                    .unit = "kg",
                    .help = "Σ F t / (isp · 9.80665) of thrusters with positions, at the thrust "
                            "that they really give",
                    .missing_key =
                        [](const Config& config, const std::vector<const ControllerSettings*>&) {
                          return config.has("thrusters.positions") ? nullptr
                                                                   : "thrusters.positions";
                        },
                    .is_featured =
                        [](const Json& config) {
                          return config.contains(Json::json_pointer("/thrusters/positions"));
                        }}}});
}

}  // namespace koopmc::metrics
