#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> detumble_time(const Trajectory& run) {
  const auto detumbles = [](const Sample& sample) { return sample.readings.shown.detumbling > 0; };
  return {static_cast<double>(std::ranges::count_if(run.samples, detumbles))};
}

}  // namespace koopmc::reference
