#include "src/model/metric.hpp"

#include "src/model/config.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

std::vector<std::string> names_of(const std::vector<Metric>& metrics) {
  std::vector<std::string> names;
  names.reserve(metrics.size());
  for (const Metric& metric : metrics) names.push_back(metric.name);
  return names;
}

int first_margin(const std::vector<Metric>& metrics) {
  return static_cast<int>(std::ranges::find(metrics, true, &Metric::is_margin) - metrics.begin());
}

std::size_t read_metric(Section& section, const std::vector<Metric>& metrics,
                        const std::vector<std::string>& more) {
  std::vector<std::string> names = names_of(metrics);
  names.insert(names.end(), more.begin(), more.end());
  const std::size_t chosen = section.choice("metric", names);
  if (!section.find("axis") || !section.find("metric")) return chosen;
  const char axis = "xyz"[section.choice("axis", {"x", "y", "z"})];
  std::vector<std::string> with_axes;
  for (std::size_t m = 0; m < metrics.size(); ++m) {
    if (!metrics[m].is_extra || !names[m].ends_with(std::string{'_', axis})) continue;
    with_axes.push_back(names[m].substr(0, names[m].size() - 2));
    if (with_axes.back() == names[chosen]) return m;
  }
  section.refuse(
      "axis",
      fmt::format("{} is of the whole craft. Remove this key, or take one of the margins or of {}.",
                  names[chosen], fmt::join(with_axes, ", ")));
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
