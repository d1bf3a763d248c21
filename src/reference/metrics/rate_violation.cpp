#include "kernels/metrics/rate_violation.hpp"

#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> rate_violation(const Trajectory& run) {
  const Vector3d limit =
      to_eigen(kernels::settings_in<kernels::RateViolation<double>::Settings>(run.own).limit);
  return {std::max(0.0, (run.rates.cwiseAbs().colwise() - limit).maxCoeff())};
}

}  // namespace koopmc::reference
