#include "src/tuning/tuning_findings.hpp"

#include "src/stats/findings.hpp"
#include "src/tuning/repeats.hpp"

namespace koopmc {
namespace {

constexpr double kEdge = 0.02;  // of a range

Json measure_json(const Config& config, const Measure& measure, const stats::Estimate& estimate) {
  Json json = {{"measure", measure.describe()}, {"metric", measure.name}};
  json["unit"] = measure.metric < 0 ? "" : config.columns()[measure.metric].unit;
  json.update(estimate_json(estimate));
  return json;
}

// The runs in which the torque keeps swinging at over half its limit.
std::ptrdiff_t ringing_runs(const Config& config, const Scores& scores) {
  return std::ranges::count_if(
      scores.metrics.at(config.registry->column_of("steady_torque")), [&](double torque) {
        return std::isfinite(torque) && 2 * torque > config.plain[slot::torque_limit];
      });
}

Json finalist_json(const Config& config, const Finalist& finalist) {
  const Judge& judge = finalist.contender.judge;
  const Scores& fresh = finalist.fresh;
  Json json = {{"name", finalist.name}, {"settings", Json::object()}, {"edges", Json::array()}};
  for (std::size_t i = 0; i < finalist.attempt.point.size(); ++i) {
    const Dimension& dimension = finalist.contender.space.dimensions()[i];
    const double unit = finalist.attempt.point[i];
    json["settings"][dimension.path] = dimension.setting(unit);
    if (std::abs(dimension.unit_of(dimension.value(unit)) - 0.5) > 0.5 - kEdge)
      json["edges"].push_back(dimension.path);
  }
  json["objectives"] = json["constraints"] = Json::array();
  for (std::size_t i = 0; i < config.tuning.objectives.size(); ++i) {
    const Measure& objective = config.tuning.objectives[i];
    json["objectives"].push_back(measure_json(config, objective, judge.estimate(objective, fresh)));
    json["objectives"].back()["in_search"] = finalist.attempt.standing.objectives[i];
  }
  for (const Measure& constraint : config.tuning.constraints) {
    const stats::Estimate estimate = judge.estimate(constraint, fresh);
    json["constraints"].push_back(measure_json(config, constraint, estimate));
    json["constraints"].back()["holds"] = excess_over(constraint, estimate.value) == 0;
  }
  json["failed"] = fresh.failed();
  json["unsettled"] = fresh.unsettled();
  json["ringing"] = ringing_runs(config, fresh);
  for (int m = 0; m < std::ssize(fresh.metrics); ++m)
    json["medians"][config.columns()[m].name] = estimate_json(judge.estimate({.metric = m}, fresh));
  return json;
}

void warn_of_finalist(const Config& config, const Finalist& finalist, const Json& found,
                      Warnings& warnings) {
  for (std::size_t i = 0; i < config.tuning.constraints.size(); ++i) {
    const Json& constraint = found.at("constraints")[i];
    if (constraint.at("holds")) continue;
    add_warning(
        warnings, config.tuning.constraints[i].key,
        fmt::format("{} fails on the fresh runs, where '{}' has {:.4g}. {}",
                    config.tuning.constraints[i].describe(), finalist.name,
                    constraint.at("value").get<double>(),
                    finalist.attempt.standing.violation > 0
                        ? "No candidate met all constraints: ease them, or widen the ranges."
                        : "It held in the search: tighten the bound a little, or raise `runs`."));
  }
  if (config.tuning.objectives.size() > 1) return;  // a front has its extremes by design
  const std::string key = finalist.contender.controller.path();
  for (const Dimension& dimension : finalist.contender.space.dimensions()) {
    const Json& edges = found.at("edges");
    if (std::count(edges.begin(), edges.end(), dimension.path) == 0) continue;
    add_warning(
        warnings, key + "." + dimension.path,
        fmt::format("for '{}' it ended on the edge of its range, {} to {}, so a better "
                    "value may lie beyond. Give it a wider `tune` range; with "
                    "tune.add_default_ranges the other keys keep theirs.",
                    finalist.name, to_text(dimension.setting(0)), to_text(dimension.setting(1))));
  }
  if (const int count = found.at("unsettled"); count > 0) {
    add_warning(
        warnings, key,
        fmt::format("'{}' fails or does not settle in {} of the {} fresh runs. To rule that "
                    "out, add `{{metric: failure_rate, max: 0}}` to tune.subject_to, and "
                    "raise `runs`.",
                    finalist.name, count, finalist.fresh.settled.size()));
  }
  if (const int count = found.at("ringing"); count > 0) {
    add_warning(
        warnings, key,
        fmt::format("the steady torque of '{}' is above half the limit in {} of the {} "
                    "fresh runs, as in a limit cycle. Bound steady_torque in tune.subject_to.",
                    finalist.name, count, finalist.fresh.settled.size()));
  }
}

// As [evaluations, first objective], wherever a candidate that meets the constraints was the best.
Json improvements_json(const std::vector<Attempt>& tried) {
  Json steps = Json::array();
  double best = HUGE_VAL;
  for (std::size_t i = 0; i < tried.size(); ++i) {
    const Standing& standing = tried[i].standing;
    if (standing.violation == 0 && standing.objectives[0] < best)
      steps.push_back({i + 1, best = standing.objectives[0]});
  }
  return steps;
}

void warn_of_search(const Config& config, const Contender& contender, Warnings& warnings) {
  const std::vector<Attempt>& tried = contender.tried();
  const auto flown = std::ranges::find(tried, "", &Attempt::refusal);
  for (std::size_t i = 0; tried.size() > 1 && i < config.tuning.objectives.size(); ++i) {
    const double first = flown->standing.objectives[i];
    if (std::ranges::any_of(tried, [&](const Attempt& one) {
          return one.refusal.empty() && one.standing.objectives[i] != first;
        }))
      continue;
    add_warning(
        warnings, "tune.minimize",
        fmt::format("the {} was {:g} for every candidate of '{}', so it chose none of them. "
                    "Check the metric and the ranges.",
                    config.tuning.objectives[i].describe(), first, contender.controller.name));
  }
}

}  // namespace

Json contenders_json(const Config& config, const std::vector<Finalist>& finalists,
                     Warnings& warnings) {
  Json all = Json::array();
  for (std::size_t i = 0; i < finalists.size(); ++i) {
    const Contender& contender = finalists[i].contender;
    if (i > 0 && &contender == &finalists[i - 1].contender) continue;
    warn_of_search(config, contender, warnings);
    const std::vector<Attempt>& tried = contender.tried();
    Json json = {
        {"name", contender.controller.name},
        {"type", contender.controller.unit->type},
        {"evaluations", tried.size()},
        {"not_designed", std::ssize(tried) - std::ranges::count(tried, "", &Attempt::refusal)},
        {"improvements", improvements_json(tried)},
        {"ranges", Json::object()}};
    for (const Dimension& dimension : contender.space.dimensions())
      json["ranges"][dimension.path] = {dimension.range.low, dimension.range.high};
    for (const Finalist& finalist : finalists) {
      if (&finalist.contender != &contender) continue;
      const Json found = finalist_json(config, finalist);
      warn_of_finalist(config, finalist, found, warnings);
      if (config.tuning.objectives.size() > 1) {
        json["front"].push_back(found);
      } else {
        json.update(found);
      }
    }
    for (const Finalist& repeat : finalists[i].repeats)
      json["repeats"].push_back(finalist_json(config, repeat));
    all.push_back(std::move(json));
  }
  if (config.tuning.repeats > 1) allow_for_luck(all);
  return all;
}

Json verdicts_json(const Config& config, const std::vector<Finalist>& finalists,
                   const AuditRecord& audit, Warnings& warnings) {
  Json verdicts = Json::array();
  for (std::size_t c = 0; c < finalists.size(); ++c) {
    const Finalist& finalist = finalists[c];
    for (const Requirement& requirement : config.requirements) {
      if (!requirement.applies_to(finalist.contender.controller.name)) continue;
      const std::vector<double>& scores = finalist.fresh.metrics.at(requirement.metric);
      Evidence evidence(requirement, scores.size());
      for (const double score : scores) evidence.see(score);
      verdicts.push_back(evidence.verdict(finalist.name, config.columns()[requirement.metric].unit,
                                          audit.doubt_of(c, requirement.position)));
      const std::uint64_t failures = verdicts.back().at("failures");
      if (verdicts.back().at("success").at("value") >= requirement.probability) continue;
      add_warning(warnings, requirement.key,
                  fmt::format("'{}' violates {} in {} of the {} fresh runs, which is more than it "
                              "may. The search heeds a requirement only through failure_rate: "
                              "bound that in tune.subject_to.",
                              finalist.name, requirement.describe(), failures, scores.size()));
    }
  }
  std::ranges::copy(doubts_of(verdicts), std::back_inserter(warnings));
  std::ranges::copy(audit.growth, std::back_inserter(warnings));
  return verdicts;
}

bool refutes_a_requirement(const std::vector<Finalist>& finalists, const Json& verdicts) {
  std::map<const Contender*, bool> has_sound_one;
  for (const Finalist& finalist : finalists) {
    has_sound_one[&finalist.contender] |=
        std::none_of(verdicts.begin(), verdicts.end(), [&](const Json& one) {
          return one.at("controller") == finalist.name && one.at("verdict") == "refuted";
        });
  }
  return std::ranges::any_of(has_sound_one, [](const auto& one) { return !one.second; });
}

bool refutes_a_constraint(const Config& config, const std::vector<Finalist>& finalists) {
  return std::ranges::any_of(finalists, [&](const Finalist& one) {
    return std::ranges::any_of(config.tuning.constraints, [&](const Measure& constraint) {
      const auto [value, low, high] = one.contender.judge.estimate(constraint, one.fresh);
      return excess_over(constraint, value) > 0 &&
             (one.attempt.standing.violation > 0 || low > constraint.max.value_or(HUGE_VAL) ||
              high < constraint.min.value_or(-HUGE_VAL));
    });
  });
}

}  // namespace koopmc
