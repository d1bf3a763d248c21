#include "src/store/stored_config.hpp"

#include "src/load/load.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// A type stays whose it was, even if a user's or a built-in one has since taken its name.
Json readable(Json config, const Registry& registry) {
  for (Json& controller : config.at("controllers")) {
    const ControllerUnit* unit = registry.builtin_controller(controller.at("type"));
    if (!controller.contains("builtin"))
      controller["builtin"] = unit != nullptr && unit->is_of_first_release;
  }
  config.erase("cases");
  config.erase("tune");
  return config;
}

// Takes out the keys of users' metrics, but for those that are kept.
Json take_users_metrics(Json& config, const std::vector<MetricColumn>& kept = {}) {
  Json taken = Json::object();
  for (const auto& [name, keys] : config.at("metrics").items()) {
    if (keys.is_object() && std::ranges::count(kept, name, &MetricColumn::name) == 0)
      taken[name] = keys;
  }
  for (const auto& [name, keys] : taken.items()) config.at("metrics").erase(name);
  return taken;
}

Config read_stored(const Json& settings, const SharedRegistry& registry,
                   const std::string& origin = "the results file", const Cases& runs = {}) {
  return parse_config(to_text(settings), origin, {}, runs, {}, registry);
}

}  // namespace

void add_earlier_behaviour(Json& config) {
  if (!config.at("metrics").contains("definitions")) config["metrics"]["definitions"] = 1;
}

SharedRegistry stored_registry(const Json& config, SharedRegistry registry,
                               const std::string& path) {
  Json asked = {{"plugins", config.value("plugins", Json())}, {"metrics", config.at("metrics")}};
  take_users_metrics(asked);
  Node document = parse_document(to_text(asked), path);
  registry = with_plugins_of(document, std::move(registry));
  return with_extra_columns(document, std::move(registry));
}

Json with_all_keys(const Json& config, const SharedRegistry& registry) {
  Json known = readable(config, *registry);
  try {
    return readable(read_stored(known, registry).resolved, *registry);
  } catch (const InputError&) {  // a user's unit that this command lacks can still be merged
    Json users = {{"metrics", take_users_metrics(known)}};
    for (const char* key : {"controllers", "requirements", "torques", "correlations", "plugins"}) {
      if (known.contains(key)) users[key] = known.at(key);
      known.erase(key);
    }
    known = read_stored(known, registry).resolved;
    known.merge_patch(users);
    return known;
  }
}

Cases stored_inputs(const Header& header, const FinishedBatch& batch) {
  const KeyTable& keys = header.registry->keys;
  Cases runs;
  std::vector<bool> known;
  for (const std::string& name : header.inputs) {
    int slot = 0;
    while (slot < keys.slot_count() && keys.column_name(slot) != name) ++slot;
    known.push_back(slot < keys.slot_count());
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
  take_users_metrics(settings, header.registry->columns);
  return read_stored(readable(settings, *header.registry), header.registry, path, runs);
}

Config stored_plant(const Header& header, const std::string& path) {
  Json settings = header.config;
  for (const char* key :
       {"controllers", "requirements", "torques", "correlations", "cases", "tune", "plugins"})
    settings.erase(key);
  take_users_metrics(settings);
  return read_stored(settings, header.registry, path);
}

Json stored_facts(const Header& header) {
  try {
    return facts_of(stored_plant(header, "the results file"));
  } catch (const InputError&) {
    return Json::array();
  }
}

Json stored_dispersions(const Header& header) {
  if (!header.dispersions.is_null()) return header.dispersions;
  try {
    return dispersions_of(stored_plant(header, "the results file"));
  } catch (const InputError&) {
    return Json::array();
  }
}

Warnings configuration_warnings(const Header& header) {
  if (header.warnings || !header.cases_digest.empty()) return header.warnings.value_or(Warnings{});
  Json settings = readable(header.config, *header.registry);
  // It was stored whether or not it was given.
  if (settings.at("metrics").value("window", 10.0) == 10) settings["metrics"].erase("window");
  try {
    return review(read_stored(settings, header.registry));
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace koopmc
