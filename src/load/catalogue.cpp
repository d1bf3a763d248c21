#include "src/load/load.hpp"
#include "src/metrics/extra_columns.hpp"
#include "src/plant/user_torque.hpp"

namespace koopmc {
namespace {

void add_keys(const std::vector<Key>& keys, const std::string& prefix, Json& list) {
  for (const Key& key : keys) {
    list.push_back({{"key", prefix + key.path}, {"default", key.fallback}, {"help", key.help}});
    if (!key.options.empty()) list.back()["options"] = key.options;
    if (key.range) list.back()["tune"] = {key.range->low, key.range->high};
    if (key.takes_degrees) list.back()["takes_degrees"] = true;
  }
}

}  // namespace

Json catalogue(SharedRegistry registry) {
  const Config config = defaults_of(std::move(registry));
  Json controllers = Json::array();
  Json flight_code;
  for (const ControllerUnit& unit : config.registry->controllers) {
    if (unit.takes_a_law) continue;
    Json keys = Json::array();
    add_keys(unit.parameters, "", keys);
    add_keys(unit.keys(config.controller_context()), "", keys);
    // Apart, since a program may fly every type in the list as it is.
    (unit.is_flight_code ? flight_code : controllers.emplace_back()) = {
        {"type", unit.type}, {"builtin", unit.builtin}, {"help", unit.help}, {"keys", keys}};
  }
  Json plant = Json::array();
  for (const auto& component : config.registry->components) {
    for (const PhysicalKey& key : component->keys()) {
      // The items of a list have the same keys.
      const std::size_t digit = key.path().find_first_of("123456789");
      if (key.form == Form::alternative || (component->is_builtin() && digit != std::string::npos))
        continue;
      Json fallback = key.form == Form::list && component->is_builtin()
                          ? Json(key.fallback[0])
                          : quantity_json(key, key.fallback.data());
      plant.push_back({{"key", key.path()},
                       {"default", key.required ? Json() : fallback},
                       {"help", key.help},
                       {"unit", key.unit},
                       {"takes_degrees", key.is_angular()},
                       {"dispersible", true}});
    }
    add_keys(component->plain_keys(config), "", plant);
  }
  Json metric_keys = Json::array();
  for (const MetricUnit& unit : config.registry->metrics)
    add_keys(unit.keys, "metrics.", metric_keys);
  add_keys(extra_column_keys(*config.registry), "metrics.", metric_keys);
  Json margins = Json::array();
  for (const MetricColumn& column : margin_columns(false))
    margins.push_back({{"name", column.name}, {"unit", column.unit}, {"help", column.help}});
  Json metrics = Json::array();
  for (const MetricColumn& column : config.columns())
    metrics.push_back({{"name", column.name},
                       {"unit", column.unit},
                       {"help", column.help},
                       {"builtin", column.builtin}});
  return {{"controllers", controllers},
          {"flight_code", flight_code},
          {"plant", plant},
          {"torques", torque_names(config)},
          {"metric_keys", metric_keys},
          {"metrics", metrics},
          {"margins", margins}};
}

}  // namespace koopmc
