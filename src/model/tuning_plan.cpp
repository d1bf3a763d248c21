#include "src/model/tuning_plan.hpp"

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

Measure read_measure(const Field& field, const std::vector<Metric>& metrics, bool is_bounded,
                     Json& resolved) {
  const Node item = as_mapping(field.node, "metric");
  Section section({item, field.path});
  const std::size_t chosen = read_metric(section, metrics, {"failure_rate"});
  const bool is_rate = chosen == metrics.size();
  Measure measure = {.name = is_rate ? "failure_rate" : metrics[chosen].name,
                     .metric = is_rate ? Measure::kFailureRate : static_cast<int>(chosen),
                     .key = field.path};
  if (!is_rate && !is_bounded && metrics[chosen].higher_is_better())
    field.refuse("a margin is the better the higher it is. Give it a `min` under `subject_to`.");
  if (is_rate && section.has("quantile"))
    section.refuse("quantile", "a rate has no quantile. Remove this key.");
  if (!is_rate) measure.quantile = section.number("quantile", 0.5, {0, 1});
  if (is_bounded) {
    if (!is_rate) measure.min = section.optional_number("min", kAnyNumber);
    measure.max = section.optional_number("max", is_rate ? Range{0, 1, false, true} : kAnyNumber);
  }
  resolved = section.finish();
  if (!section.find("metric")) field.refuse("name a `metric`, such as attitude_error.");
  if (is_bounded && !measure.min && !measure.max) field.refuse("give a `max`, a `min` or both.");
  if (measure.min && measure.max && *measure.min > *measure.max)
    section.refuse("min", "the low end is above the high end.");
  return measure;
}

std::vector<Measure> read_measures(Section& section, const std::string& key,
                                   const std::vector<Metric>& metrics, bool are_bounded) {
  std::vector<Measure> measures;
  for (const Field& item : section.items(key))
    measures.push_back(
        read_measure(item, metrics, are_bounded, section.resolved[key].emplace_back()));
  return measures;
}

}  // namespace

std::string Measure::describe() const {
  std::string text = fmt::format("{:g}% quantile of {}", 100 * quantile, name);
  if (quantile == 0.5) text = "median " + name;
  if (quantile == 1) text = "largest " + name;
  if (quantile == 0) text = "least " + name;
  if (metric == kFailureRate) text = name;
  if (min && max) return fmt::format("{:g} ≤ {} ≤ {:g}", *min, text, *max);
  if (!min && !max) return text;
  return fmt::format("{} {} {:g}", text, max ? "≤" : "≥", max.value_or(min.value_or(0)));
}

TuningPlan read_tuning_plan(Section& root, const std::vector<Metric>& metrics, std::uint64_t runs) {
  Section section = root.section("tune");
  TuningPlan plan;
  if (auto given = read_measures(section, "minimize", metrics, false); !given.empty())
    plan.objectives = std::move(given);
  const bool has_front = plan.objectives.size() > 1;
  if (plan.objectives.size() > 2)
    section.refuse("minimize", "give one objective or two. Put the others under `subject_to`.");
  if (has_front && plan.objectives[0].describe() == plan.objectives[1].describe())
    section.refuse("minimize", "the two objectives are the same. Remove one.");
  plan.constraints = read_measures(section, "subject_to", metrics, true);
  plan.evaluations = section.integer("evaluations", plan.evaluations, 1, 1'000'000);
  plan.population = section.integer("population", has_front ? 20 : 12, 8, 1024);
  if (has_front && plan.population % 4 != 0)
    section.refuse("population", "with two objectives it must be a multiple of 4.");
  plan.adds_default_ranges = section.flag("add_default_ranges", false);
  if (section.find("repeats")) plan.repeats = section.integer("repeats", 1, 1, 100);
  if (has_front && plan.repeats > 1)
    section.refuse("repeats",
                   "the points of two fronts do not correspond. Minimise one measure, and bound "
                   "the other under `subject_to`.");
  const std::optional<Field> fresh = section.find("fresh_runs");
  plan.fresh_runs = fresh ? fresh->integer(1, limits::kRuns)
                          : std::max<std::uint64_t>(runs, std::min<std::uint64_t>(8 * runs, 1024));
  if (fresh) section.resolved["fresh_runs"] = plan.fresh_runs;
  Json resolved = section.finish();
  if (root.find("tune")) root.resolved["tune"] = std::move(resolved);
  return plan;
}

}  // namespace koopmc
