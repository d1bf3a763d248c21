#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> wheel_momentum(const Trajectory& run) {
  double peak = 0;
  double steps = 0;
  for (const Sample& sample : run.samples) {
    peak = std::max(peak, sample.readings.momentum_share);
    steps += sample.readings.momentum_share >= 1 - 1e-5 ? 1 : 0;
  }
  return {peak, steps};
}

}  // namespace koopmc::reference
