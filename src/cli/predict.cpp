#include "src/cli/commands.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/open_loop.hpp"

namespace koopmc::cli {

int predict(const Options& options) {
  constexpr int highest_order = 7;
  const Config config = load_config(options.config, options.overrides);
  if (config.written.find("controllers") != nullptr) {
    Warnings warnings;
    add_warning(warnings, "controllers",
                "`predict` does not use them. It compares the paper's two analytic models at each "
                "order, and no fitted one.");
    warn(warnings);
  }
  const kernels::Scenario<double> scenario = make_scenario(config, Sampler(config).draw(0)).body();
  fmt::print("model,order,t,error\n");
  for (const bool dcm : {false, true}) {
    for (int order = 1; order <= highest_order; ++order) {
      options.campaign.stop.throw_if_requested();
      int step = 0;
      for (const double error :
           prediction_errors(scenario, config.step, config.simulation.steps, dcm, order)) {
        fmt::print("{},{},{:.12g},{}\n", dcm ? "dcm" : "quaternion", order, ++step * config.step,
                   error);
      }
    }
  }
  return kDone;
}

}  // namespace koopmc::cli
