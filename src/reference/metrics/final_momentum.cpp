#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> final_momentum(const Trajectory& run) {
  return {run.samples.back().readings.momentum_share};
}

}  // namespace koopmc::reference
