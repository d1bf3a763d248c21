#include <set>

#include "src/stats/findings.hpp"

namespace koopmc {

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
