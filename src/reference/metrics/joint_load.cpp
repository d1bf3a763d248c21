#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> joint_load(const Trajectory& run) {
  const Totals& totals = run.samples.back().totals;
  return {totals.peak_joint_torque, 180 / kernels::kPi * totals.peak_joint_angle};
}

}  // namespace koopmc::reference
