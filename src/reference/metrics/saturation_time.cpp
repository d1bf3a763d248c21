#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> saturation_time(const Trajectory& run) {
  const auto is_saturated = [](const Sample& sample) {
    return (Vector3d(sample.decision.torque - sample.aside).cwiseAbs() - (1 - 1e-5) * sample.limits)
               .maxCoeff() >= 0;
  };
  return {static_cast<double>(std::ranges::count_if(run.samples, is_saturated))};
}

}  // namespace koopmc::reference
