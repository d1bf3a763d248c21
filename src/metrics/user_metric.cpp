// A user's metric is always measured. Its keys are under metrics.<its name>.
#include "src/metrics/user_metric.hpp"

#include "src/backends/user_units.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// By another column of an export, or by a key of `metrics`.
bool is_taken(const std::string& name, const KeyTable& inputs,
              const std::vector<MetricUnit>& earlier) {
  std::vector<std::string> names = {"run",     "controller",  "status",
                                    "settled", "definitions", kAngleColumn};
  for (int slot = 0; slot < inputs.slot_count(); ++slot) names.push_back(inputs.column_name(slot));
  for (const MetricUnit& unit : earlier) {
    for (const MetricColumn& column : unit.columns) names.push_back(column.name);
    for (const Key& key : unit.keys) names.push_back(key.path);
  }
  return std::ranges::count(names, name) > 0;
}

MetricColumn column_of(const std::string& name, const std::string& unit, const std::string& help) {
  // A NaN would drop out of the statistics, so it counts as the worst value.
  const auto finite = [](double value, const Config&, const Units&) {
    return std::isfinite(value) ? value : HUGE_VAL;
  };
  return {.name = name,
          .unit = unit,
          .help = help.empty() ? "A user's metric" : help,
          .in_si = finite,
          .floor = -HUGE_VAL,
          .builtin = false};
}

}  // namespace

MetricUnit traced_metric(const Plugin& plugin, const KeyTable& inputs,
                         const std::vector<MetricUnit>& earlier) {
  const graph::Unit& own = *plugin.unit;
  if (is_taken(own.name, inputs, earlier))
    reject("{}: a metric cannot be named '{}', which is taken. Rename the function.", plugin.place,
           own.name);
  MetricUnit unit = {.columns = {column_of(own.name, own.unit, own.help)}};
  for (const graph::Variable& key : own.keys)
    unit.keys.push_back(variable_key(own.name + ".", key));
  return unit;
}

MetricUnit user_metric(const users::Metric& own, const KeyTable& inputs,
                       const std::vector<MetricUnit>& earlier) {
  if (is_taken(own.name, inputs, earlier))
    reject("A metric cannot be named '{}', which is taken. Change NAME in koopmc_add_metric.",
           own.name);
  MetricUnit unit = {.columns = {column_of(own.name, own.unit, "")},
                     .settings = static_cast<int>(own.parameters.size()) + 1};
  std::vector<std::string> names;
  for (const kernels::Parameter& one : own.parameters) {
    const std::string key = lower_case(one.key);
    if (!is_column_name(key) || std::ranges::count(names, key) > 0) {
      reject(
          "The metric '{}' has a key '{}', which is taken, or is more than letters, digits and _. "
          "Rename it in kParameters.",
          own.name, one.key);
    }
    names.push_back(key);
    unit.keys.push_back(number_key(own.name + "." + key, one.fallback, {one.low, one.high}, ""));
  }
  unit.prepare = [name = own.name, names](const Config& config, const ControllerSettings&,
                                          MetricParameters own) {
    for (const std::string& key : names)
      *own.settings++ = config.resolved.at("metrics").at(name).at(key);
  };
  return unit;
}

}  // namespace koopmc
