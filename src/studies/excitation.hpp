#pragma once

#include "src/design/training_set.hpp"
#include "src/model/config.hpp"

namespace koopmc {

// 400 episodes of 50 steps, like those that `koopman` is fitted to by default, in SI units and with
// the campaign's seed. A `rate` of 0 leaves the default.
TrainingSet default_excitation(const Config& config, double rate);

}  // namespace koopmc
