#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> attitude_error(const Trajectory& run) {
  return {root_mean_square(run.steady_part_of(run.offsets))};
}

}  // namespace koopmc::reference
