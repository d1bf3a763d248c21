#include "kernels/metrics/pointing.hpp"

#include "src/model/config.hpp"
#include "src/support/errors.hpp"

namespace koopmc::metrics {
namespace {

constexpr double kWindowSeconds = 10;

int steady_steps(int steps) { return kernels::steady_steps({}, steps); }

int shortest_stretch(const Config& config) {
  int shortest = kernels::steady_steps(config.steady, config.simulation.steps);
  for (int i = 0; i < config.steady.count; ++i)
    shortest =
        std::min(shortest, config.steady.stretches[i].end - config.steady.stretches[i].first);
  return shortest;
}

// In steps, as asked for.
double asked_window(const Json& metrics, double step) {
  return std::round(metrics.value("window", kWindowSeconds) / step);
}

int window_of(const Config& config) {
  return static_cast<int>(std::clamp<double>(
      asked_window(config.resolved.at("metrics"), config.step), 1, shortest_stretch(config)));
}

// In edition 1 they never do.
bool windows_can_slide(const Json& config, int steps) {
  const double window = asked_window(config.at("metrics"), config.at("simulation").at("step"));
  return window > 1 && (window < steady_steps(steps) || config.at("metrics").contains("slew_time"));
}

bool revision_of_windows(int edition, const Json& config, int steps) {
  return revision_of_peaks(edition, config, steps) ||
         (edition == 2 && windows_can_slide(config, steps));
}

void prepare_windows(const Config& config, const ControllerSettings&, MetricParameters own) {
  const int window = window_of(config);
  const bool slides =
      config.definitions > 1 && windows_can_slide(config.resolved, config.simulation.steps);
  put(kernels::Pointing<double>::Shape{window,
                                       slides ? std::min(window, kernels::kMostWindowBlocks) : 1},
      own.shapes);
}

void check_window(Section& metrics, Config& config) {
  const bool judged = std::ranges::any_of(config.requirements, [](const Requirement& one) {
    return one.name.starts_with("mpe_deg") || one.name.starts_with("rpe_deg");
  });
  if (!judged && !metrics.find("window")) return;
  const double window = asked_window(metrics.resolved, config.step);
  const int steady = shortest_stretch(config);
  if (window > steady && config.steady.count > 0) {
    add_warning(config.warnings, "metrics.window",
                fmt::format("it is longer than the shortest steady stretch, so mpe_deg and rpe_deg "
                            "take windows of {:g} s. Shorten it, or metrics.slew_time.",
                            steady * config.step));
  } else if (window > steady) {
    add_warning(
        config.warnings, "metrics.window",
        fmt::format("the window of {:g} s is longer than the steady part, the last {:g} s, so "
                    "mpe_deg and rpe_deg are taken over that part alone. Shorten the window, "
                    "or set simulation.duration to at least {:g}.",
                    window * config.step, steady * config.step, 4 * window * config.step));
  } else if (std::max(window, 1.0) * config.simulation.samples_in_step() < 2) {
    add_warning(config.warnings, "metrics.window",
                "the window holds one step, so rpe_deg is always 0 and mpe_deg equals ape_deg. "
                "Lengthen it, or shorten simulation.step.");
  }
}

}  // namespace

MetricUnit pointing() {
  const auto half_turn = [](const Reach&) { return 180.0; };
  return metric_of<kernels::Pointing<double>>(
      {.columns =
           {{.name = "pointing_error_deg",
             .unit = "deg",
             .help = "Steady RMS of the rotation angle to the goal",
             .ceiling = half_turn},
            {.name = "ape_deg",
             .unit = "deg",
             .help =
                 "ECSS absolute performance error: the largest steady error about any body axis",
             .ceiling = half_turn,
             .revised_in = revision_of_peaks,
             .has_axes = true},
            {.name = "mpe_deg",
             .unit = "deg",
             .help = "Mean performance error: the largest mean over a window, on any axis",
             .ceiling = half_turn,
             .revised_in = revision_of_windows,
             .has_axes = true},
            {.name = "rpe_deg",
             .unit = "deg",
             .help = "Relative performance error: the largest departure from its window's mean",
             .ceiling =
                 [](const Reach& at) {
                   return std::max(window_of(at.config), at.config.simulation.samples_in_step()) > 1
                              ? 360.0
                              : 0;
                 },
             .revised_in = revision_of_windows,
             .has_axes = true}},
       .keys = {number_key("window", kWindowSeconds, kPositive,
                           "The length of the windows of MPE and RPE, in s")},
       .check = check_window,
       .prepare = prepare_windows});
}

}  // namespace koopmc::metrics
