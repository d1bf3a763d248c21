#include "kernels/metrics/settling_time.hpp"

#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> settling_time(const Trajectory& run) {
  const auto& band = kernels::settings_in<kernels::SettlingTime<double>::Settings>(run.own);
  double settled_from = 0;
  double largest = 0;
  for (int k = 0; k < run.steps(); ++k) {
    const double distance = run.offsets.col(k).norm();
    if (k == 0 || run.samples[k].new_goal) largest = band.fraction * distance + band.width;
    if (distance > largest) settled_from = k + 1;
  }
  return {settled_from};
}

}  // namespace koopmc::reference
