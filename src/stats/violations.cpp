// Why one controller's runs violate a requirement: a rule, points to draw it with, and the worst
// runs.
#include "src/config/sweep.hpp"
#include "src/stats/failure_rule.hpp"
#include "src/stats/findings.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kDrawnPoints = 500;  // of failures, and of other runs
constexpr std::size_t kNamedRuns = 3;

std::string unit_of_input(const KeyTable& keys, const std::string& name) {
  for (int slot = 0; slot < keys.slot_count(); ++slot) {
    if (keys.column_name(slot) == name) return keys.at(slot).unit == "-" ? "" : keys.at(slot).unit;
  }
  return name == kAngleColumn ? "deg" : "";
}

Json rule_json(const KeyTable& keys, const stats::FailureRule& rule,
               const std::vector<stats::InputColumn>& inputs) {
  constexpr std::array kSides = {"above", "below", "beyond"};
  Json clauses = Json::array();
  std::vector<std::string> alternatives;
  for (const std::vector<stats::Condition>& clause : rule.clauses) {
    Json& conditions = clauses.emplace_back();
    std::vector<std::string> terms;
    for (const stats::Condition& one : clause) {
      const std::string& name = inputs[one.input].name;
      const std::string unit = unit_of_input(keys, name);
      const char* side = kSides.at(static_cast<std::size_t>(one.side));
      conditions.push_back(
          {{"input", name}, {"side", side}, {"threshold", one.threshold}, {"unit", unit}});
      terms.push_back(fmt::format("{} {} {}{}{}", name, side,
                                  one.side == stats::Condition::Side::beyond ? "±" : "",
                                  number_label(one.threshold), unit.empty() ? "" : " " + unit));
    }
    alternatives.push_back(fmt::format("{}", fmt::join(terms, " and ")));
  }
  return {{"text", fmt::format("{}", fmt::join(alternatives, ", or "))},
          {"clauses", clauses},
          {"runs", rule.runs},
          {"failures", rule.failures},
          {"covered_runs", rule.covered_runs},
          {"covered_failures", rule.covered_failures}};
}

Json scatter_json(const KeyTable& keys, const stats::FailureRule& rule,
                  const std::vector<stats::InputColumn>& inputs, const std::vector<bool>& fails) {
  Json scatter = {{"axes", Json::array()}, {"failed", Json::array()}, {"passed", Json::array()}};
  for (const std::size_t input : rule.strongest)
    scatter["axes"].push_back(
        {{"input", inputs[input].name}, {"unit", unit_of_input(keys, inputs[input].name)}});
  const std::array<Json*, 2> lists = {&scatter["passed"], &scatter["failed"]};
  for (const std::uint32_t row : stats::shuffled_positions(fails.size())) {
    Json& points = *lists.at(fails[row] ? 1 : 0);
    if (points.size() == kDrawnPoints) continue;
    Json& point = points.emplace_back();
    for (const std::size_t input : rule.strongest) point.push_back(inputs[input].values[row]);
  }
  return scatter;
}

std::string explanation(const Json& rule, std::size_t failures, std::size_t runs) {
  if (failures == runs) return "Every run does, so no input tells them apart.";
  if (rule.is_null()) {
    return fmt::format("No input separates them from the other runs{}.",
                       std::min(failures, runs - failures) < 20
                           ? ", but so few can show little"
                           : " clearly; a weak cause would show only in more runs");
  }
  const auto count = [&](const char* key) { return rule.at(key).get<std::uint64_t>(); };
  return fmt::format(
      "On the half of the runs that this rule was not fitted to, {} of {} failures have {}. Of the "
      "{} such runs {} fail, and of the other {}, {}.",
      count("covered_failures"), count("failures"), rule.at("text").get<std::string>(),
      count("covered_runs"), count("covered_failures"), count("runs") - count("covered_runs"),
      count("failures") - count("covered_failures"));
}

}  // namespace

Json violation_json(const ResultsReader& results, const std::vector<std::uint64_t>& runs,
                    const std::vector<stats::InputColumn>& inputs, const std::string& controller,
                    const Requirement& requirement, const std::vector<double>& scores) {
  std::vector<bool> fails(scores.size());
  std::vector<std::pair<double, std::size_t>> worst;  // by the negated excess
  for (std::size_t i = 0; i < scores.size(); ++i) {
    if (requirement.is_met(scores[i])) continue;
    fails[i] = true;
    const bool is_low = scores[i] < requirement.min.value_or(scores[i]);
    worst.emplace_back(
        is_low ? scores[i] - *requirement.min : requirement.max.value_or(0) - scores[i], i);
  }
  if (worst.empty()) return nullptr;
  const bool is_bounded = requirement.min || requirement.max;
  Json found = {{"requirement", is_bounded ? Json(requirement.describe()) : Json()},
                {"metric", requirement.name},
                {"failures", worst.size()},
                {"rule", nullptr}};
  // A search's runs are chosen, and its inputs say nothing of the others.
  if (results.header().kind == "campaign") {
    const stats::FailureRule rule = stats::find_failure_rule(inputs, fails);
    if (!rule.clauses.empty()) {
      const KeyTable& keys = results.header().registry->keys;
      found["rule"] = rule_json(keys, rule, inputs);
      found["scatter"] = scatter_json(keys, rule, inputs, fails);
    }
  }
  found["sentence"] = explanation(found.at("rule"), worst.size(), scores.size());
  const auto named =
      worst.begin() + static_cast<std::ptrdiff_t>(std::min(worst.size(), kNamedRuns));
  std::partial_sort(worst.begin(), named, worst.end());
  for (auto one = worst.begin(); one != named; ++one) {
    const std::uint64_t run = runs[one->second];
    found["worst"].push_back(
        {{"run", run},
         {"value", scores[one->second]},
         {"replay", replay_command(results.header(), results.database().path(), run, controller)}});
  }
  return found;
}

}  // namespace koopmc
