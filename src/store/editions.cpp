#include "src/store/editions.hpp"

namespace koopmc {

std::vector<std::string> revised_metrics(const Header& header, int later) {
  std::vector<std::string> names;
  for (const MetricColumn& metric : header.registry->columns) {
    bool revised = false;
    for (int edition = header.definitions() + 1; edition <= later && metric.revised_in != nullptr;
         ++edition)
      revised = revised || metric.revised_in(edition, header.config, header.steps);
    if (revised) names.push_back(metric.name);
  }
  return names;
}

std::vector<std::string> corrected_parts(const Header& header) {
  std::vector<std::string> parts;
  if (header.definitions() >= kFirstCorrectedFlight) return parts;
  const Json& config = header.config;
  if (config.contains("wheels")) parts.emplace_back("wheels");
  if (config.contains("capture") && config.contains("flexible")) parts.emplace_back("capture");
  const Json& flown = config.at("controllers");
  if (std::any_of(flown.begin(), flown.end(), [](const Json& one) {
        return one.contains("weights") && one.at("type") == "network";
      }))
    parts.emplace_back("network");
  const Json goals = config.value("goal", Json::array());
  const auto turns = [](const Json& goal) {
    return goal.value("rate", Json{0, 0, 0}) != Json{0, 0, 0} || goal.value("frame", "") == "orbit";
  };
  if (header.precision == "f32" &&
      (goals.is_array() ? std::any_of(goals.begin(), goals.end(), turns) : turns(goals)))
    parts.emplace_back("goal");
  return parts;
}

std::vector<std::string> corrected_parts(const ResultsReader& results) {
  std::vector<std::string> parts = corrected_parts(results.header());
  // Three wheels that never fill have one way to give a torque.
  if (std::ranges::count(parts, "wheels") > 0 &&
      results.header().config.at("wheels").at("axes").size() == 3 &&
      results.database().integer(
          "SELECT count(*) FROM results WHERE NOT peak_momentum < 0.99999") == 0)
    std::erase(parts, "wheels");
  return parts;
}

}  // namespace koopmc
