#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> attitude_error(const Trajectory& run) {
  return {root_mean_square(run.offsets.rightCols(run.steady_steps()))};
}

}  // namespace koopmc::reference
