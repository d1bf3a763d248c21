#include "src/stats/evidence.hpp"

#include "src/stats/findings.hpp"

namespace koopmc {
namespace {

Evidence evidence_in(const Header& header, const Requirement& requirement, std::uint64_t runs) {
  return {requirement, runs,
          header.until_decided ? stats::Stopping::anytime : stats::Stopping::fixed};
}

Json verdict_in(const Header& header, const Requirement& requirement, std::size_t controller,
                const Evidence& seen) {
  return (header.has_metric(requirement.metric) ? seen : evidence_in(header, requirement, 0))
      .verdict(header.controllers()[controller], header.columns[requirement.metric].unit,
               header.audit ? header.audit->doubt_of(controller, requirement.position) : nullptr);
}

}  // namespace

Evidence::Evidence(const Requirement& requirement, std::uint64_t runs, stats::Stopping stopping)
    : requirement_(&requirement),
      asserted_{requirement.probability, requirement.confidence, stopping},
      refuting_(stats::first_count(0, runs, [&](std::uint64_t failures) {
        return !asserted_.is_demonstrated(failures, runs);
      })) {}

void Evidence::see(double score) {
  ++runs_;
  failures_ += requirement_->is_met(score) ? 0 : 1;
  const double room = std::isnan(score) ? -HUGE_VAL : -requirement_->excess(score);
  if (worst_.size() == refuting_) {
    if (worst_.empty() || room >= worst_[0].first) return;
    std::ranges::pop_heap(worst_);
    worst_.pop_back();
  }
  worst_.emplace_back(room, score);
  std::ranges::push_heap(worst_);
}

Json Evidence::verdict(const std::string& controller, const std::string& unit,
                       const Doubt* doubt) const {
  const Requirement& requirement = *requirement_;
  const stats::Verdict found = stats::judge(failures_, runs_, asserted_);
  // A bound at the mildest of the worst runs is broken by one run too few to fail.
  auto [margin, achieved] = worst_.empty() ? std::pair<double, double>(NAN, NAN) : worst_[0];
  if (requirement.is_met(achieved)) margin = std::max(0.0, margin);  // against rounding, and −0
  const std::string& column = requirement.name;
  const auto given = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  Json json = {{"controller", controller},
               {"requirement", requirement.describe()},
               {"metric", requirement.axis.empty() ? column : column.substr(0, column.size() - 2)},
               {"min", requirement.min.value_or(NAN)},
               {"max", requirement.max.value_or(NAN)},
               {"probability", requirement.probability},
               {"confidence", requirement.confidence},
               {"runs", runs_},
               {"failures", failures_},
               {"success", estimate_json(found.success)},
               {"verdict", found.name},
               {"runs_needed", found.runs_needed},
               {"id", given(requirement.id)},
               {"text", given(requirement.text)},
               {"axis", given(requirement.axis)},
               {"column", column},
               {"unit", unit},
               {"achieved", achieved},
               {"margin", margin}};
  if (doubt == nullptr) return json;
  const auto turns = [&](std::uint64_t failures) {
    return stats::judge(failures, runs_, asserted_).name != found.name;
  };
  if (turns(std::min(failures_ + doubt->may_fail, runs_)) ||
      turns(failures_ - std::min(doubt->may_pass, failures_))) {
    json["verdict"] = "undecided";
    json["doubt"] = warnings_json({doubt->cause})[0];
  }
  return json;
}

Json verdict_json(const Header& header, const Requirement& requirement, std::size_t controller,
                  const std::vector<double>& scores) {
  Evidence evidence = evidence_in(header, requirement, scores.size());
  for (const double score : scores) evidence.see(score);
  return verdict_in(header, requirement, controller, evidence);
}

Json streamed_verdicts(const ResultsReader& results) {
  const Header& header = results.header();
  const std::vector<Requirement> requirements = results.requirements();
  std::vector<std::string> judged(header.columns.size());
  std::vector<Evidence> fresh;
  for (const Requirement& one : requirements) {
    judged[one.metric] = one.name;
    fresh.push_back(evidence_in(header, one, header.stored_runs));
  }
  Json verdicts = Json::array();
  if (requirements.empty()) return verdicts;
  std::vector<std::vector<Evidence>> all(header.controllers().size(), fresh);
  results.for_each_record(judged, [&](std::uint64_t, std::size_t c, const RunRecord& record) {
    for (const Requirement& one : requirements)
      all.at(c)[one.position].see(record.score(one.metric));
  });
  for (std::size_t c = 0; c < all.size(); ++c) {
    for (const Requirement& one : requirements) {
      if (one.applies_to(header.controllers()[c]))
        verdicts.push_back(verdict_in(header, one, c, all[c][one.position]));
    }
  }
  return verdicts;
}

}  // namespace koopmc
