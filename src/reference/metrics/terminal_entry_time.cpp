#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> terminal_entry_time(const Trajectory& run) {
  const Matrix terminal = to_eigen(run.job.constants.terminal_weight);
  const auto is_inside = [&](const Sample& sample) {
    State error = sample.error;
    if (error.attitude[0] < 0) error.attitude *= -1;
    return terminal_value(terminal, output_of(error)) <=
           terminal_level(run.job.constants, sample.limits.minCoeff());
  };
  return {static_cast<double>(std::ranges::find_if(run.samples, is_inside) - run.samples.begin())};
}

}  // namespace koopmc::reference
