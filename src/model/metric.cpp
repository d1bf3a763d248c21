#include "src/model/metric.hpp"

#include "src/model/config.hpp"

namespace koopmc {

std::vector<std::string> names_of(const std::vector<Metric>& metrics) {
  std::vector<std::string> names;
  names.reserve(metrics.size());
  for (const Metric& metric : metrics) names.push_back(metric.name);
  return names;
}

bool revision_of_peaks(int edition, const Json& config, int /*steps*/) {
  return edition == 3 && config.at("simulation").at("substeps") > 1;
}

double rate_in_si(double rate, const Config& /*config*/, const Units& own) {
  return rate / own.time;
}

double steps_in_seconds(double steps, const Config& config, const Units& /*own*/) {
  return steps * config.step;
}

}  // namespace koopmc
