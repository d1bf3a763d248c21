#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> peak_rate(const Trajectory& run) {
  double peak = 0;
  for (const Passing& one : run.path) peak = std::max(peak, one.rate.norm());
  return {peak};
}

}  // namespace koopmc::reference
