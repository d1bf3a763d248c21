#include "kernels/metrics/final_momentum.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit final_momentum() {
  return metric_of<kernels::FinalMomentum<double>>(
      {.columns = {{.name = "final_momentum",
                    .unit = "",
                    .help = "The share of its limit that the fullest wheel holds at the last step",
                    .ceiling = [](const Reach&) { return 1.0; },
                    .missing_key =
                        [](const Config& config, const std::vector<const ControllerSettings*>&) {
                          return config.has("wheels") ? nullptr : "`wheels`";
                        },
                    .is_featured =
                        [](const Json& config) {
                          return config.contains("wheels") &&
                                 (config.contains("dumping") || config.contains("environment"));
                        }}}});
}

}  // namespace koopmc::metrics
