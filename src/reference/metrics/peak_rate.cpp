#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> peak_rate(const Trajectory& run) {
  double peak = 0;
  for (int k = 0; k < run.steps(); ++k) peak = std::max(peak, run.rates.col(k).norm());
  return {peak};
}

}  // namespace koopmc::reference
