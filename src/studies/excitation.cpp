#include "src/studies/excitation.hpp"

#include "src/campaign/state.hpp"
#include "src/load/controller_reader.hpp"

namespace koopmc {

TrainingSet default_excitation(const Config& config, double rate) {
  ControllerSettings plain =
      ControllerReader(config).plain(*config.registry->builtin_controller("koopman"));
  plain.units = {};
  TrainingSet set = training_set(config, plain);
  check_range("rate", rate, 0, 1 / config.step);
  if (rate > 0) set.rate = rate;
  set.trajectories = 400;
  set.steps = 50;
  set.seed = config.simulation.seed;
  return set;
}

}  // namespace koopmc
