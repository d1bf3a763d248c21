// What a model is fitted to, simulated or logged, in a controller's own units.
#pragma once

#include "src/design/training_set.hpp"

namespace koopmc {

struct TrainingData {
  std::size_t episodes;
  std::function<Episode(std::size_t)> episode;  // its torques are shares of `torque`
  std::size_t episodes_in_sum;                  // that are lifted at once
  double samples;
  double torque;
  double rate;  // about the largest on an axis
  // States that are spread as the episodes' are.
  std::function<kernels::BodyState<double>(int)> typical;
};

TrainingData simulated_data(const TrainingSet& set);
// The episodes are in SI units.
TrainingData logged_data(const std::vector<Episode>& episodes, const Units& units,
                         std::uint64_t seed);

}  // namespace koopmc
