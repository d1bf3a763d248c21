#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> qp_iterations(const Trajectory& run) {
  double total = 0;
  double most = 0;
  for (const Sample& sample : run.samples) {
    total += sample.decision.iterations;
    most = std::max<double>(most, sample.decision.iterations);
  }
  return {total / run.steps(), most};
}

}  // namespace koopmc::reference
