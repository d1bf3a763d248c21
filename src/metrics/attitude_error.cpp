#include "kernels/metrics/attitude_error.hpp"

#include "src/model/config.hpp"
#include "src/support/errors.hpp"

namespace koopmc::metrics {
namespace {

// The first of the steady metrics reads what part of the run they all take.
void choose_steady_part(Section& metrics, Config& config) {
  if (!metrics.find("slew_time")) return;
  std::vector<int> starts = {0};
  for (int i = 0; i < config.simulation.goals; ++i) {
    const int slot = config.keys().slot_of(fmt::format("goal.{}.time", i));
    if (config.varies(slot)) {
      metrics.refuse("slew_time",
                     fmt::format("it needs the same times in every run, and goal.{}.time "
                                 "varies. Give that one number, or remove this key.",
                                 i));
    }
    const auto step = static_cast<int>(config.step_at(config.nominal[slot]));
    if (step > starts.back() && step < config.simulation.steps) starts.push_back(step);
  }
  starts.push_back(config.simulation.steps);
  const auto allowed = static_cast<int>(config.step_at(metrics.resolved.at("slew_time")));
  // The rest before the first goal is no slew that the user asked for, so it may be short.
  const bool rests_first =
      starts.size() > 2 && config.nominal[config.keys().slot_of("goal.0.time")] > 0;
  if (rests_first && allowed >= starts[1]) starts.erase(starts.begin());
  for (std::size_t i = 1; i < starts.size(); ++i) {
    if (starts[i - 1] + allowed >= starts[i]) {
      metrics.refuse(
          "slew_time",
          fmt::format("the goal from {:g} s on lasts only {:g} s, so nothing of it "
                      "would be judged. Shorten slew_time, or lengthen that goal.",
                      starts[i - 1] * config.step, (starts[i] - starts[i - 1]) * config.step));
    }
    config.steady.stretches[config.steady.count++] = {starts[i - 1] + allowed, starts[i]};
  }
}

}  // namespace

MetricUnit attitude_error() {
  return metric_of<kernels::AttitudeError<double>>(
      {.columns = {{.name = "attitude_error",
                    .unit = "",
                    .help = "Steady RMS of ‖q_v‖",
                    .ceiling = [](const Reach&) { return 1.0; }}},
       .keys = {optional_key(
           "slew_time", kNonNegative,
           "In s. The steady part is then every step at least this long after its "
           "goal began, and not the last quarter")},
       .check = choose_steady_part});
}

}  // namespace koopmc::metrics
