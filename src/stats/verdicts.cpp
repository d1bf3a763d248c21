#include <set>

#include "src/stats/binomial.hpp"
#include "src/stats/findings.hpp"

namespace koopmc {

Json verdict_json(const Requirement& requirement, const std::string& controller,
                  std::uint64_t failures, std::uint64_t runs, const Doubt* doubt) {
  const auto verdict_with = [&](std::uint64_t count) {
    return stats::judge(count, runs, requirement.probability, requirement.confidence);
  };
  const stats::Verdict verdict = verdict_with(failures);
  Json json = {{"controller", controller},
               {"requirement", requirement.describe()},
               {"metric", requirement.name},
               {"min", requirement.min.value_or(NAN)},
               {"max", requirement.max.value_or(NAN)},
               {"probability", requirement.probability},
               {"confidence", requirement.confidence},
               {"runs", runs},
               {"failures", failures},
               {"success", estimate_json(verdict.success)},
               {"verdict", verdict.name},
               {"runs_needed", verdict.runs_needed}};
  if (doubt == nullptr) return json;
  if (verdict_with(std::min(failures + doubt->may_fail, runs)).name != verdict.name ||
      verdict_with(failures - std::min(doubt->may_pass, failures)).name != verdict.name) {
    json["verdict"] = "undecided";
    json["doubt"] = warnings_json({doubt->cause})[0];
  }
  return json;
}

Json verdict_json(const Header& header, const Requirement& requirement, std::size_t controller,
                  std::uint64_t failures, std::uint64_t runs) {
  if (!header.has_metric(requirement.metric)) failures = runs = 0;
  return verdict_json(
      requirement, header.controllers()[controller], failures, runs,
      header.audit ? header.audit->doubt_of(controller, requirement.position) : nullptr);
}

Warnings doubts_of(const Json& verdicts) {
  Warnings warnings;
  std::set<std::array<std::string, 3>> given;
  for (const Json& one : verdicts) {
    if (!one.contains("doubt")) continue;
    const Warning doubt = {one.at("doubt").at("key"), one.at("doubt").at("message")};
    const std::string name = one.at("controller");
    const std::string requirement = one.at("requirement");
    if (given.insert({name.substr(0, name.find('[')), requirement, doubt.key}).second)
      warnings.push_back(doubt);
  }
  return warnings;
}

void add_doubts(Json& findings) {
  for (const Json& one : warnings_json(doubts_of(findings.at("requirements"))))
    findings.at("warnings").push_back(one);
}

bool all_demonstrated(const Json& findings) {
  const Json& verdicts = findings.at("requirements");
  return std::all_of(verdicts.begin(), verdicts.end(),
                     [](const Json& one) { return one.at("verdict") == "demonstrated"; });
}

}  // namespace koopmc
