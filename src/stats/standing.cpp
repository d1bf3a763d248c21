#include "src/stats/standing.hpp"

#include "src/stats/binomial.hpp"

namespace koopmc {

Judge::Judge(const TuningPlan& plan, std::vector<Requirement> requirements,
             const std::string& controller)
    : plan_(plan), requirements_(std::move(requirements)) {
  std::erase_if(requirements_, [&](const Requirement& one) { return !one.applies_to(controller); });
}

stats::Estimate Judge::estimate(const Measure& measure, const Scores& scores) const {
  if (measure.metric != Measure::kFailureRate) {
    std::vector<double> sorted = scores.metrics.at(measure.metric);
    for (double& value : sorted) value = std::isnan(value) ? HUGE_VAL : value;  // a file lacks it
    std::ranges::sort(sorted);
    return stats::quantile_estimate(sorted, measure.quantile);
  }
  std::uint64_t failures = 0;
  for (std::size_t run = 0; run < scores.settled.size(); ++run) {
    const auto is_met = [&](const Requirement& one) {
      return one.is_met(scores.metrics[one.metric][run]);
    };
    const bool succeeds = requirements_.empty() ? scores.settled[run] != 0
                                                : std::ranges::all_of(requirements_, is_met);
    failures += succeeds ? 0 : 1;
  }
  return stats::proportion(failures, scores.settled.size());
}

Standing Judge::standing(const Scores& scores) const {
  Standing found = {.violation = 0,
                    .failure_rate = estimate({.metric = Measure::kFailureRate}, scores).value,
                    .error = estimate({}, scores).value};
  for (const Measure& constraint : plan_.constraints)
    found.violation += excess_over(constraint, estimate(constraint, scores).value);
  for (const Measure& objective : plan_.objectives)
    found.objectives.push_back(estimate(objective, scores).value);
  return found;
}

double excess_over(const Measure& constraint, double value) {
  constexpr double kUnbounded = 1e3;  // above the logarithm of any double
  if (!std::isfinite(value)) return kUnbounded;
  if (is_within(value, constraint.min, constraint.max)) return 0;
  const double bound = value < constraint.min.value_or(value) ? *constraint.min : *constraint.max;
  return std::log1p(std::abs(value - bound) / (bound == 0 ? 1 : std::abs(bound)));
}

}  // namespace koopmc
