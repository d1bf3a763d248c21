#include "src/campaign/growth.hpp"

namespace koopmc {
namespace {

constexpr std::array kSignalNames = {"attitude", "rate"};  // the first two of the samples
constexpr std::array kRoundingFloor = {1e-9, 1e-11};       // in q_v, and in rad/s
constexpr double kRise = 1.05;                             // from one quarter to the next
// From the end of a run to the end of its longer flight. A slow disturbance, or a drift through a
// dead band, can give the first, seldom the second at an even pace, and never the third.
constexpr double kGrowth = 2;
constexpr double kExponentialGrowth = 3;
constexpr double kBoundlessGrowth = 30;
constexpr std::size_t kFewestPoints = 20;

using Quarters = std::array<double, 4>;

// The signal's RMS in each quarter of a run; infinite once the run has failed.
Quarters quarters_of(const Reflight& flight, std::size_t run, std::size_t signal) {
  const std::size_t points = flight.samples.size() / flight.records.size() / kernels::kBandSignals;
  Quarters sizes = {};
  for (std::size_t quarter = 0; quarter < 4 && points >= kFewestPoints; ++quarter) {
    const std::size_t first = quarter * points / 4;
    const std::size_t end = (quarter + 1) * points / 4;
    double squares = 0;
    for (std::size_t point = first; point < end; ++point)
      squares +=
          std::pow(flight.samples[(run * points + point) * kernels::kBandSignals + signal], 2);
    sizes[quarter] =
        std::isnan(squares) ? HUGE_VAL : std::sqrt(squares / static_cast<double>(end - first));
  }
  return sizes;
}

struct Rise {
  std::size_t run;  // among those that are flown for longer
  std::size_t signal;
  Quarters sizes;
};

// The rate then grows as it should.
bool is_slewing(const Quarters& attitude) {
  return std::ranges::adjacent_find(attitude, [](double earlier, double later) {
           return later > 0.99 * earlier;
         }) == attitude.end();
}

// Of those on the error; a sum such as the effort grows in any longer run.
bool breaks_a_requirement(const Config& config, std::size_t controller, const RunRecord& given,
                          const RunRecord& longer) {
  return std::ranges::any_of(config.requirements, [&](const Requirement& one) {
    const std::string& unit = config.columns()[one.metric].unit;
    return (one.metric <= kSettlingTime ? one.metric != kControlEffort
                                        : unit == "deg" || unit == "rad/s") &&
           one.applies_to(config.controllers[controller].name) &&
           one.is_met(given.score(one.metric)) && !one.is_met(longer.score(one.metric));
  });
}

bool goes_on(double at_end, const Quarters& longer, bool is_harmful) {
  constexpr double kEvenPace = 0.85;
  const double growth = longer[3] / at_end;
  const bool is_steady = longer[2] > kRise * longer[1] && longer[3] > kRise * longer[2];
  const bool is_exponential =
      std::log(longer[3] / longer[2]) > kEvenPace * std::log(longer[2] / longer[1]);
  if (longer[1] <= kRise * at_end) return false;
  return growth > kBoundlessGrowth ||
         (is_steady ? growth > (is_harmful       ? kGrowth
                                : is_exponential ? kExponentialGrowth
                                                 : HUGE_VAL)
                    : is_harmful &&
                          std::min(longer[2], longer[3]) > kGrowth * kExponentialGrowth * at_end);
}

}  // namespace

std::optional<Warning> growing_error(const Config& config, std::size_t controller,
                                     const std::vector<Trial>& trials, const Reflight& flight,
                                     const Reflights& again) {
  std::vector<Trial> rising;
  std::vector<std::size_t> positions;  // of those among the trials
  std::vector<Rise> rises;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    for (std::size_t signal = 0; signal < kSignalNames.size(); ++signal) {
      const Quarters sizes = quarters_of(flight, i, signal);
      if (flight.records[i].status != 0 || sizes[3] <= std::max(sizes[2], kRoundingFloor[signal]))
        continue;
      if (positions.empty() || positions.back() != i) {
        positions.push_back(i);
        rising.push_back(trials[i]);
      }
      rises.push_back({rising.size() - 1, signal, sizes});
    }
  }
  if (rises.empty()) return std::nullopt;
  // A bias that wanders takes any loop with it.
  for (Trial& trial : rising) trial.draw[config.keys().slot_of("sensors.gyro_random_walk")] = 0;

  Reflight longer;
  try {
    longer = again.longer(controller, rising);
  } catch (const Interrupted&) {  // the trend alone must then tell
  }
  const double duration = config.step * config.simulation.steps;
  for (const auto& [run, signal, sizes] : rises) {
    std::string evidence;
    if (!longer.samples.empty()) {
      const Quarters later = quarters_of(longer, run, signal);
      const bool is_harmful = breaks_a_requirement(
          config, controller, flight.records[positions[run]], longer.records[run]);
      if (!goes_on(sizes[3], later, is_harmful) || is_slewing(quarters_of(longer, run, 0)))
        continue;
      evidence = fmt::format("By {:g} s {}", Reflights::kLonger * duration,
                             std::isinf(later[3])
                                 ? "that run fails"
                                 : fmt::format("it is {:.3g} times as large", later[3] / sizes[3]));
    } else if (config.simulation.goals <= 1 && sizes[2] > kRise * sizes[1] &&
               sizes[3] > kExponentialGrowth * sizes[1] && !config.has("thrusters") &&
               !is_slewing(quarters_of(flight, positions[run], 0))) {
      evidence = fmt::format("It rose {:.3g} times in the second half", sizes[3] / sizes[1]);
    } else {
      continue;
    }
    Warnings found;
    add_warning(found, "simulation.duration",
                fmt::format("the {} error of '{}' is still growing at the end of run {}. {}. Its "
                            "verdicts hold for these {:g} s alone: lengthen the runs.",
                            kSignalNames[signal], config.controllers[controller].name,
                            rising[run].run, evidence, duration));
    return found[0];
  }
  return std::nullopt;
}

}  // namespace koopmc
