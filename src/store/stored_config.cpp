#include "src/store/stored_config.hpp"

#include "src/registry/registry.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// A type stays whose it was, even if a user's or a built-in one has since taken its name.
Json readable(Json config) {
  for (Json& controller : config.at("controllers")) {
    const ControllerUnit* unit = builtin_controller(controller.at("type"));
    if (!controller.contains("builtin"))
      controller["builtin"] = unit != nullptr && unit->is_of_first_release;
  }
  config.erase("cases");
  config.erase("tune");
  return config;
}

// Takes out the keys of users' metrics, or of those alone that this command lacks.
Json take_users_metrics(Json& config, bool even_if_known) {
  Json taken = Json::object();
  for (const auto& [name, keys] : config.at("metrics").items()) {
    const bool known = std::ranges::count(metric_columns(), name, &MetricColumn::name) > 0;
    if (keys.is_object() && (even_if_known || !known)) taken[name] = keys;
  }
  for (const auto& [name, keys] : taken.items()) config.at("metrics").erase(name);
  return taken;
}

}  // namespace

void add_earlier_behaviour(Json& config) {
  if (!config.at("metrics").contains("definitions")) config["metrics"]["definitions"] = 1;
}

Json with_all_keys(const Json& config) {
  Json known = readable(config);
  try {
    return readable(parse_config(to_text(known), "the results file").resolved);
  } catch (const InputError&) {  // a user's unit that this command lacks can still be merged
    Json users = {{"metrics", take_users_metrics(known, true)}};
    for (const char* key : {"controllers", "requirements", "torques", "correlations"}) {
      if (known.contains(key)) users[key] = known.at(key);
      known.erase(key);
    }
    known = parse_config(to_text(known), "the results file").resolved;
    known.merge_patch(users);
    return known;
  }
}

Cases stored_inputs(const Header& header, const FinishedBatch& batch) {
  Cases runs;
  std::vector<bool> known;
  for (const std::string& name : header.inputs) {
    int slot = 0;
    while (slot < slot_count() && column_name(slot) != name) ++slot;
    known.push_back(slot < slot_count());
    // A user's torque that this command lacks is refused where it is to be flown.
    if (known.back()) {
      runs.slots.push_back(slot);
    } else if (name != kAngleColumn && !name.starts_with("torques_")) {
      reject("The results file has an input '{}' that this version does not know. Upgrade KoopMC.",
             name);
    }
  }
  for (std::size_t i = 0; i < batch.inputs.size(); ++i) {
    if (known[i % known.size()]) runs.values.push_back(batch.inputs[i]);
  }
  return runs;
}

Config stored_config(const Header& header, std::size_t controller, const std::string& path,
                     const Cases& runs) {
  Json settings = header.config;
  settings["controllers"] = Json::array({header.roster.settings(header.config, controller)});
  settings.erase("requirements");
  take_users_metrics(settings, false);
  return parse_config(to_text(readable(settings)), path, {}, runs);
}

Config stored_plant(const Header& header, const std::string& path) {
  Json settings = header.config;
  for (const char* key :
       {"controllers", "requirements", "torques", "correlations", "cases", "tune"})
    settings.erase(key);
  take_users_metrics(settings, true);
  return parse_config(to_text(settings), path);
}

Json stored_facts(const Header& header) {
  try {
    return facts_of(stored_plant(header, "the results file"));
  } catch (const InputError&) {
    return Json::array();
  }
}

Warnings configuration_warnings(const Header& header) {
  if (header.warnings || !header.cases_digest.empty()) return header.warnings.value_or(Warnings{});
  Json settings = readable(header.config);
  // It was stored whether or not it was given.
  if (settings.at("metrics").value("window", 10.0) == 10) settings["metrics"].erase("window");
  try {
    return review(parse_config(to_text(settings), "the results file"));
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace koopmc
