#include "src/tuning/repeats.hpp"

#include "src/stats/findings.hpp"

namespace koopmc {
namespace {

std::vector<double> objectives_of(const Json& controller) {
  std::vector<double> values;
  for (const Json& repeat : controller.at("repeats"))
    values.push_back(repeat.at("objectives")[0].at("value"));
  return values;
}

bool are_positive(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value > 0; });
}

// Student's interval of the mean, or with `of_another` of one more value; by factors, if they can
// be.
stats::Estimate scatter_of(std::vector<double> values, bool of_another) {
  const bool by_factors = are_positive(values);
  for (double& value : values) value = by_factors ? std::log(value) : value;
  const stats::Estimate mean = stats::mean_estimate(values);
  if (!std::isfinite(mean.value)) return mean;
  const double half = (mean.high - mean.value) * (of_another ? std::sqrt(values.size() + 1) : 1);
  const auto back = [&](double value) { return by_factors ? std::exp(value) : value; };
  return {back(mean.value), back(mean.value - half), back(mean.value + half)};
}

}  // namespace

void allow_for_luck(Json& controllers) {
  const std::vector<double> baseline = objectives_of(controllers[0]);
  for (Json& controller : controllers) {
    std::vector<double> values = objectives_of(controller);
    const stats::Estimate another = scatter_of(values, true);
    Json& objective = controller.at("objectives")[0];
    const stats::Estimate own = {objective.at("value"), objective.at("low"), objective.at("high")};
    objective["of_these_settings"] = estimate_json(own);
    objective["low"] = std::min(own.low, another.low);
    objective["high"] = std::max(own.high, another.high);
    objective["typical"] = estimate_json(scatter_of(values, false));
    if (&controller == &controllers[0] || !are_positive(values) || !are_positive(baseline))
      continue;
    // The controllers of one repeat met the same runs.
    for (std::size_t i = 0; i < values.size(); ++i) values[i] /= baseline[i];
    objective["ratio"] = estimate_json(scatter_of(values, false));
  }
}

}  // namespace koopmc
