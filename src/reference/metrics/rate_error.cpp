#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> rate_error(const Trajectory& run) {
  Columns3 rates(3, run.steps());
  for (int k = 0; k < run.steps(); ++k) rates.col(k) = run.samples[k].error.rate;
  return {root_mean_square(run.steady_part_of(rates))};
}

}  // namespace koopmc::reference
