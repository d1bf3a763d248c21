#include <algorithm>
#include <numeric>

#include "kernels/outcome.hpp"
#include "src/stats/findings.hpp"
#include "src/store/band_store.hpp"
#include "src/store/stored_config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr std::array kReportedQuantiles = {0.05, 0.25, 0.5, 0.75, 0.95, 0.99};
constexpr std::size_t kWorstRuns = 3;
constexpr std::size_t kLargestGrid = 10'000;
constexpr double kFalseDrivers = 0.01;  // the chance that a controller is given any by noise

Json bands_json(const ResultsReader& results, std::size_t controller) {
  const Header& header = results.header();
  const BandCounts counts = read_bands(results.database(), controller);
  const std::array<const char*, kernels::kBandSignals> signals = {"attitude_error", "rate",
                                                                  "torque"};
  const double step = header.config.at("simulation").at("step");
  Json bands = {{"runs", header.band_runs}, {"time", Json::array()}};
  for (auto first = counts.begin(), end = first; first != counts.end(); first = end) {
    const std::uint32_t series = first->key / kBandBins;
    end = std::find_if(first, counts.end(),
                       [&](const BandCount& entry) { return entry.key / kBandBins != series; });
    const std::uint32_t point = series / kernels::kBandSignals;
    if (series % kernels::kBandSignals == 0)
      bands["time"].push_back(point * header.band_stride * step);
    double below = first->count;
    auto entry = first;
    for (const double probability : {0.05, 0.25, 0.5, 0.75, 0.95}) {
      while (below < probability * static_cast<double>(header.band_runs) && entry + 1 != end)
        below += (++entry)->count;
      bands[signals.at(series % kernels::kBandSignals)][fmt::format("{}", probability)].push_back(
          band_value(entry->key % kBandBins));
    }
  }
  return bands;
}

class Summariser {
 public:
  explicit Summariser(const ResultsReader& results)
      : results_(results),
        header_(results.header()),
        runs_(results.runs()),
        requirements_(results.requirements()) {
    std::vector<std::vector<double>> columns = results.input_columns(runs_);
    std::vector<std::string> names = header_.inputs;
    if (std::ranges::count(names, kAngleColumn) == 0) {  // q0 to q3 come first
      std::vector<double> angles(runs_.size());
      for (std::size_t i = 0; i < angles.size(); ++i)
        angles[i] = angle_in_degrees(
            std::array{columns.at(0)[i], columns.at(1)[i], columns.at(2)[i], columns.at(3)[i]}
                .data());
      columns.push_back(std::move(angles));
      names.emplace_back(kAngleColumn);
    }
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (std::any_of(columns[i].begin(), columns[i].end(),
                      [](double value) { return std::isnan(value); }))
        continue;
      stats::InputColumn column = {names[i], {columns[i].begin(), columns[i].end()}};
      std::vector<float> ranks =
          stats::standardised(stats::rank(std::exchange(columns[i], {})).ranks);
      if (ranks.empty()) continue;
      inputs_.emplace_back(names[i], std::move(ranks));
      values_.push_back(std::move(column));
    }
  }

  Json all() {
    Json findings = {
        {"campaign", header_.to_json()}, {"complete", header_.shortfall().empty()},
        {"runs", runs_.size()},          {"confidence", stats::kConfidence},
        {"notes", caveats_of(header_)},  {"controllers", Json::array()},
        {"requirements", Json::array()}, {"warnings", warnings_json(warnings_of(header_))}};
    if (header_.roster.has_sweep() && !runs_.empty()) {
      add_overview(results_, runs_, findings);
      Json known_verdicts;
      for (const std::size_t c : controllers_in_full(header_, findings))
        findings["controllers"][c].update(controller(c, known_verdicts));
    } else {
      for (std::size_t c = 0; c < header_.controllers().size(); ++c) {
        Json one = controller(c, findings["requirements"]);
        if (!runs_.empty()) findings["controllers"].push_back(std::move(one));
      }
    }
    add_margins(results_, findings);
    add_doubts(findings);
    add_failure_causes(results_, findings);
    for (const int m : header_.headline_metrics())
      findings["headline_metrics"].push_back(header_.columns[m].name);
    findings["spacecraft"] = stored_facts(header_);
    findings["dispersions"] = stored_dispersions(header_);
    return findings;
  }

 private:
  Json controller(std::size_t index, Json& verdicts) const {
    const std::string name = header_.controllers()[index];
    const Scores scores = results_.scores(index, runs_);
    Json json = counts_json(header_, index, scores);
    std::vector<double> trouble(runs_.size());
    for (std::size_t i = 0; i < runs_.size(); ++i) trouble[i] = scores.settled[i] == 0 ? 1 : 0;
    for (const Requirement& requirement : requirements_) {
      if (!requirement.applies_to(name)) continue;
      const std::vector<double>& judged = scores.metrics[requirement.metric];
      for (std::size_t i = 0; i < runs_.size() && header_.has_metric(requirement.metric); ++i) {
        if (!requirement.is_met(judged[i])) trouble[i] = 1;
      }
      verdicts.push_back(verdict_json(header_, requirement, index, judged));
    }
    if (runs_.empty()) return json;
    json["failure_correlations"] = correlations(stats::rank(trouble).ranks);
    json["failure_drivers"] = drivers_among(json["failure_correlations"]);
    for (int m = 0; m < header_.metric_count(); ++m) {
      if (!header_.has_metric(m)) continue;
      results_.database().stop().throw_if_requested();
      json["metrics"][header_.columns[m].name] = metric(m, scores.metrics[m], name);
    }
    json["bands"] = bands_json(results_, index);
    json["violations"] = violations(name, scores);
    return json;
  }

  // Without a requirement, of the runs that fail or do not settle.
  Json violations(const std::string& controller, const Scores& scores) const {
    std::vector<Requirement> judged = requirements_;
    std::erase_if(judged, [&](const Requirement& one) {
      return !one.applies_to(controller) || !header_.has_metric(one.metric);
    });
    if (judged.empty()) {
      Requirement& settles = judged.emplace_back();
      settles.metric = kSettlingTime;
      settles.name = header_.columns[kSettlingTime].name;
    }
    Json all = Json::array();
    for (const Requirement& one : judged) {
      Json found =
          violation_json(results_, runs_, values_, controller, one, scores.metrics[one.metric]);
      if (!found.is_null()) all.push_back(std::move(found));
    }
    return all;
  }

  Json correlations(const std::vector<double>& ranks) const {
    const std::vector<float> own = stats::standardised(ranks);
    Json json = Json::object();
    for (const auto& [name, input] : inputs_) json[name] = stats::correlation(own, input);
    return json;
  }

  // The inputs whose correlation is beyond chance, the strongest first. Without a link, ρ √(n − 1)
  // is nearly standard normal; Bonferroni's correction covers every input and metric.
  std::vector<std::string> drivers_among(const Json& correlations) const {
    auto tests = static_cast<double>(inputs_.size());
    for (int m = 0; m < header_.metric_count(); ++m)
      tests += header_.is_beside_the_point(m) ? 0 : static_cast<double>(inputs_.size());
    std::vector<std::pair<double, std::string>> found;
    for (const auto& [name, correlation] : correlations.items()) {
      const double size = std::abs(correlation.get<double>());
      if (tests * std::erfc(size * std::sqrt((static_cast<double>(runs_.size()) - 1) / 2)) <=
          kFalseDrivers)
        found.emplace_back(-size, name);
    }
    std::sort(found.begin(), found.end());
    std::vector<std::string> names;
    for (const auto& one : found) names.push_back(one.second);
    return names;
  }

  Json metric(int index, const std::vector<double>& scores, const std::string& controller) const {
    const stats::Ranking ranking = stats::rank(scores);
    const std::vector<double>& sorted = ranking.sorted;
    Json json = distribution_json(header_.columns[index], sorted, kReportedQuantiles);
    for (int percent = 0; percent <= 100; ++percent)
      json["percentiles"].push_back(stats::quantile(sorted, percent / 100.0));
    for (std::size_t place = 0; place < std::min(sorted.size(), kWorstRuns); ++place) {
      const std::size_t i =
          header_.columns[index].higher_is_better() ? place : sorted.size() - 1 - place;
      const std::uint64_t run = runs_[ranking.order[i]];
      json["worst"].push_back(
          {{"run", run},
           {"value", sorted[i]},
           {"replay", replay_command(header_, results_.database().path(), run, controller)}});
    }
    json["rank_correlations"] = correlations(ranking.ranks);
    json["drivers"] = drivers_among(json["rank_correlations"]);
    if (index < kHeadlineMetrics && !header_.grid.empty() && header_.kind == "campaign")
      json["cell_medians"] = cell_medians(ranking);
    return json;
  }

  Json cell_medians(const stats::Ranking& ranking) const {
    std::size_t count = 1;
    for (const GridAxis& axis : header_.grid) count *= axis.values.size();
    if (count == 0 || count > kLargestGrid) return Json::array();
    std::vector<std::vector<double>> cells(count);
    for (std::size_t i = 0; i < runs_.size(); ++i)
      cells[runs_[ranking.order[i]] % count].push_back(ranking.sorted[i]);
    Json medians = Json::array();
    for (const std::vector<double>& cell : cells) medians.push_back(stats::quantile(cell, 0.5));
    return medians;
  }

  const ResultsReader& results_;
  const Header& header_;
  std::vector<std::uint64_t> runs_;
  std::vector<Requirement> requirements_;
  std::vector<std::pair<std::string, std::vector<float>>> inputs_;  // the ranks of those that vary
  std::vector<stats::InputColumn> values_;                          // and their values
};

}  // namespace

Json counts_json(const Header& header, std::size_t controller, const Scores& scores) {
  Json json = {{"name", header.controllers()[controller]},
               {"type", header.listed(controller).at("type")},
               {"failed", scores.failed()},
               {"unsettled", scores.unsettled()}};
  const int possible =
      is_flight_code(header.listed(controller)) ? int{kStatusNames.size()} : kFirstStatusOfCode;
  for (int status = 0; status < possible; ++status)
    json["statuses"][std::string(kStatusNames.at(status))] =
        std::ranges::count(scores.statuses, status);
  return json;
}

Json distribution_json(const Metric& metric, const std::vector<double>& sorted,
                       std::span<const double> quantiles) {
  const auto finite_end = std::lower_bound(sorted.begin(), sorted.end(), HUGE_VAL);
  const auto finite = std::upper_bound(sorted.begin(), finite_end, -HUGE_VAL);
  Json json = {{"unit", metric.unit},
               {"mean", estimate_json(stats::mean_estimate(sorted))},
               {"mean_of_finite", stats::mean_estimate({finite, finite_end}).value},
               {"not_finite", std::ssize(sorted) - (finite_end - finite)},
               {"min", sorted.front()},
               {"max", sorted.back()}};
  for (const double probability : quantiles) {
    json["quantiles"][fmt::format("{}", probability)] =
        estimate_json(stats::quantile_estimate(sorted, probability));
  }
  return json;
}

std::vector<std::size_t> controllers_in_full(const Header& header, const Json& overview) {
  if (header.controllers().size() > limits::kControllers) return overview.at("ranking").at("shown");
  std::vector<std::size_t> all(header.controllers().size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

Json summarise(const ResultsReader& results) { return Summariser(results).all(); }

}  // namespace koopmc
