#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> terminal_set_missed(const Trajectory& run) {
  const auto missed = [](const Sample& sample) { return sample.decision.terminal_set_missed; };
  return {static_cast<double>(std::ranges::count_if(run.samples, missed))};
}

}  // namespace koopmc::reference
