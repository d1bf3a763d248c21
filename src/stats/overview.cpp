// A file with a sweep: every controller in brief, and their ranking.
#include <numeric>

#include "src/stats/findings.hpp"
#include "src/stats/standing.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kMostShown = 8;  // a figure has so many colours

Json brief_of(const Header& header, std::size_t controller, Scores& scores) {
  Json json = counts_json(header, controller, scores);
  for (const int m : header.headline_metrics()) {
    std::ranges::sort(scores.metrics[m]);
    json["metrics"][header.columns[m].name] =
        distribution_json(header.columns[m], scores.metrics[m], std::array{0.5, 0.95});
  }
  return json;
}

Json sweeps_json(const Header& header) {
  Json sweeps = Json::array();
  for (const auto& [first, sweep] : header.roster.items) {
    if (sweep.axes().empty()) continue;
    Json axes = Json::array();
    for (const Sweep::Axis& axis : sweep.axes())
      axes.push_back({{"key", axis.opening.path}, {"values", axis.labels}});
    sweeps.push_back({{"name", header.listed(first).at("name")},
                      {"first", first},
                      {"variants", sweep.size()},
                      {"axes", axes}});
  }
  return sweeps;
}

// How far a controller is from its requirements. _answer.py orders them in the same way.
struct Shortfall {
  int refuted = 0;
  int undecided = 0;
  std::uint64_t violations = 0;  // of those that are refuted

  void add(const Json& verdict) {
    undecided += verdict.at("verdict") == "undecided" ? 1 : 0;
    if (verdict.at("verdict") != "refuted") return;
    ++refuted;
    violations += verdict.at("failures").get<std::uint64_t>();
  }
  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied 0 for a pointer.
  auto operator<=>(const Shortfall&) const = default;
};

// Of each item of the list: the first in the ranking, and the first with its best verdicts. Then
// the next in the ranking, while there is room.
std::vector<std::size_t> those_to_show(const Roster& roster, const std::vector<std::size_t>& order,
                                       const std::vector<Shortfall>& shortfalls) {
  const std::size_t each = order.size() <= kMostShown
                               ? kMostShown
                               : std::clamp<std::size_t>(kMostShown / roster.items.size(), 1, 3);
  std::vector<std::vector<std::size_t>> ranked(roster.items.size());
  for (const std::size_t controller : order)
    ranked[roster.item_of(controller)].push_back(controller);
  std::vector<std::size_t> shown;
  for (std::vector<std::size_t>& own : ranked) {
    const auto soundest =
        std::ranges::min_element(own, {}, [&](std::size_t one) { return shortfalls[one]; });
    const bool is_first = soundest == own.begin();
    if (!is_first) std::rotate(own.begin() + 1, soundest, soundest + 1);
    own.resize(std::min(own.size(), std::max<std::size_t>(each, is_first ? 1 : 2)));
    shown.insert(shown.end(), own.begin(), own.end());
  }
  std::ranges::sort(shown);
  return shown;
}

}  // namespace

void add_overview(const ResultsReader& results, const std::vector<std::uint64_t>& runs,
                  Json& findings) {
  const Header& header = results.header();
  const TuningPlan plan = results.tuning_plan();
  const std::vector<Requirement> requirements = results.requirements();
  Json controllers = Json::array();
  Json verdicts = Json::array();
  std::vector<Standing> standings;
  std::vector<Shortfall> shortfalls(header.controllers().size());
  for (std::size_t c = 0; c < header.controllers().size(); ++c) {
    const std::string& name = header.controllers()[c];
    Scores scores = results.scores(c, runs);
    for (const Requirement& requirement : requirements) {
      if (!requirement.applies_to(name)) continue;
      verdicts.push_back(verdict_json(header, requirement, c, scores.metrics[requirement.metric]));
      shortfalls[c].add(verdicts.back());
    }
    const Judge judge(plan, requirements, name);
    standings.push_back(judge.standing(scores));
    const Json objective = estimate_json(judge.estimate(plan.objectives[0], scores));
    Json& own = controllers.emplace_back(brief_of(header, c, scores));
    own["objective"] = objective;
    own["meets_constraints"] = standings.back().violation == 0;
  }
  std::vector<std::size_t> order(standings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](auto a, auto b) { return standings[a] < standings[b]; });
  for (std::size_t place = 0; place < order.size(); ++place)
    controllers[order[place]]["rank"] = place + 1;
  std::vector<std::string> constraints;
  for (const Measure& constraint : plan.constraints) constraints.push_back(constraint.describe());
  findings["controllers"] = std::move(controllers);
  findings["requirements"] = std::move(verdicts);
  findings["sweeps"] = sweeps_json(header);
  findings["ranking"] = {{"by", plan.objectives[0].describe()},
                         {"subject_to", constraints},
                         {"order", order},
                         {"shown", those_to_show(header.roster, order, shortfalls)}};
}

}  // namespace koopmc
