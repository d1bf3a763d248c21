#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> overshoot(const Trajectory& run) {
  const int start = run.start_of_goal(run.steps() - 1);
  const double initial = run.offsets.col(start).norm();
  for (int k = start; k < run.steps(); ++k) {
    if (run.offsets.col(k).norm() >= initial / 2) continue;
    const Vector3d approach = run.offsets.col(k).normalized();
    double furthest = 0;
    for (; k < run.steps(); ++k)
      furthest = std::min(furthest, approach.dot(Vector3d(run.offsets.col(k))));
    return {std::max(0.0, -furthest) / initial};
  }
  return {0};
}

}  // namespace koopmc::reference
