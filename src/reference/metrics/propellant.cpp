#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> propellant(const Trajectory& run) {
  return {run.samples.back().totals.propellant};
}

}  // namespace koopmc::reference
