#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> steady_torque(const Trajectory& run) {
  Columns3 torques(3, run.steps());
  for (int k = 0; k < run.steps(); ++k) torques.col(k) = run.samples[k].decision.torque;
  return {root_mean_square(run.steady_part_of(torques))};
}

}  // namespace koopmc::reference
