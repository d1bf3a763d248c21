#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> impulse(const Trajectory& run) {
  double total = 0;
  for (const Sample& sample : run.samples)
    total += sample.decision.torque.cwiseAbs().dot(sample.readings.thrust) * run.job.constants.step;
  return {total};
}

}  // namespace koopmc::reference
