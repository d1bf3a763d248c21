#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> rate_error(const Trajectory& run) {
  Matrix rates(3, run.steady_steps());
  for (int k = 0; k < rates.cols(); ++k)
    rates.col(k) = run.samples[run.steps() - rates.cols() + k].error.rate;
  return {root_mean_square(rates)};
}

}  // namespace koopmc::reference
