#include "kernels/metrics/settling_time.hpp"

#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> settling_time(const Trajectory& run) {
  const auto& band = kernels::settings_in<kernels::SettlingTime<double>::Settings>(run.own);
  const double largest = band.fraction * run.offsets.col(0).norm() + band.width;
  int steps = run.steps();
  while (steps > 0 && !(run.offsets.col(steps - 1).norm() > largest)) --steps;
  return {static_cast<double>(steps)};
}

}  // namespace koopmc::reference
