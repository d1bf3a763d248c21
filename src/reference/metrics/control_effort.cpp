#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> control_effort(const Trajectory& run) {
  double effort = 0;
  for (const Sample& sample : run.samples)
    effort += sample.decision.torque.squaredNorm() * run.job.constants.step;
  return {effort};
}

}  // namespace koopmc::reference
