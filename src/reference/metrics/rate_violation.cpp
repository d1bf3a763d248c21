#include "kernels/metrics/rate_violation.hpp"

#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> rate_violation(const Trajectory& run) {
  const Vector3d limit =
      to_eigen(kernels::settings_in<kernels::RateViolation<double>::Settings>(run.own).limit);
  double excess = 0;
  for (const Passing& one : run.path)
    excess = std::max(excess, (one.rate.cwiseAbs() - limit).maxCoeff());
  return {excess};
}

}  // namespace koopmc::reference
