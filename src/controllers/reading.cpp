#include <algorithm>

#include "src/controllers/shared_keys.hpp"
#include "src/registry/registry.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// Every type takes every key, so that settings can be shared. Its own come first.
Keys keys_of_all_types(Keys keys, const ControllerContext& context) {
  for (const ControllerUnit& other : controller_units()) {
    for (Key& key : other.keys(context)) {
      if (std::ranges::count(keys, key.path, &Key::path) == 0) keys.push_back(std::move(key));
    }
  }
  return keys;
}

// Adds to `resolved` the keys that can act on its type.
void read_settings(Section& section, const ControllerContext& context, ControllerSettings& settings,
                   Json& resolved) {
  const Keys own = settings.unit->keys(context);
  const Keys all = keys_of_all_types(own, context);
  settings.values = read_keys(section, all);
  section.finish();
  apply_shared_keys(context, settings);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Key& key = all[i];
    if (!settings.values.contains(key.path)) continue;
    const Json& value = settings.values.at(key.path);
    if (i < own.size()) put_at(resolved, key.path, value);
    if (value == key.fallback) continue;
    (settings.uses(key.path, context) ? settings.acting : settings.idle)
        .push_back({key.path, value});
  }
}

// A user's type goes before a built-in one of its name, so that a new built-in type cannot take the
// place of one that a user has.
const ControllerUnit& read_type(Section& section) {
  const std::vector<ControllerUnit>& units = controller_units();
  std::vector<std::string> types;
  for (const ControllerUnit& unit : units) types.push_back(unit.type);
  const ControllerUnit& named = units[section.choice("type", types)];
  const auto users = std::ranges::find_if(units, [&](const ControllerUnit& unit) {
    return !unit.builtin && replaced(unit.type, "_", "-") == replaced(named.type, "_", "-");
  });
  const bool has_user = users != units.end();
  const bool builtin = section.flag("builtin", !has_user);
  if (builtin && !named.builtin)
    section.refuse("builtin",
                   fmt::format("no built-in type is named '{}'. Remove this key.", named.type));
  if (!builtin && !has_user) {
    section.refuse("builtin", fmt::format("this command has no user's type '{}'. Use the command "
                                          "that was built with it.",
                                          named.type));
  }
  if (!has_user) section.resolved.erase("builtin");
  const ControllerUnit& unit = builtin ? named : *users;
  section.resolved["type"] = unit.type;
  return unit;
}

// Takes them out of `item`, so that a built-in key of the same name keeps its default.
Json take_parameters(Node& item, const std::string& path, ControllerSettings& settings) {
  std::vector<std::string> taken = {"type", "name", "builtin"};
  Json resolved = Json::object();
  int position = 0;
  for (const Key& parameter : settings.unit->parameters) {
    const std::string key = lower_case(parameter.path);
    if (std::ranges::count(taken, key) > 0) {
      Field{item, path}.refuse(
          fmt::format("the type '{}' has a key '{}', which is taken: keys are read in any letter "
                      "case. Rename it in kParameters.",
                      settings.unit->type, parameter.path));
    }
    taken.push_back(key);
    Section section({item, path});
    parameter.read(section, key);
    resolved[parameter.path] = settings.constants.parameters[position++] =
        section.resolved.at(key).get<double>();
    std::erase_if(item.children, [&](const Node& child) { return child.key == key; });
  }
  return resolved;
}

}  // namespace

double ControllerSettings::number(const char* path) const { return values.at(path); }
int ControllerSettings::whole(const char* path) const { return values.at(path); }
bool ControllerSettings::flag(const char* path) const { return values.at(path); }
bool ControllerSettings::is(const char* path, const char* option) const {
  return values.at(path) == option;
}

bool ControllerSettings::uses(const std::string& path, const ControllerContext& context) const {
  return std::ranges::any_of(unit->keys(context), [&](const Key& key) {
    return key.path == path && (key.acts == nullptr || key.acts(*this, context));
  });
}

ControllerSettings read_controller(const Field& field, const ControllerContext& context,
                                   Json& resolved) {
  if (field.is(Node::Kind::scalar)) {
    Node map = field.node;
    map.kind = Node::Kind::map;
    map.children = {field.node};
    map.children[0].key = "type";
    return read_controller({map, field.path}, context, resolved);
  }
  if (field.is(Node::Kind::empty))
    field.refuse("this item is empty. Give it a type, or remove it.");
  Node item = field.node;
  Section section({item, field.path});
  ControllerSettings settings;
  settings.unit = &read_type(section);
  settings.name = section.text("name", settings.unit->type);
  if (trimmed(settings.name).empty()) section.refuse("name", "a name cannot be blank.");
  settings.place = fmt::format("{}: {}", field.node.place(), field.path);
  resolved = section.resolved;
  const Json parameters = take_parameters(item, field.path, settings);
  for (const auto& [key, value] : parameters.items()) section.find(lower_case(key));  // for hints
  read_settings(section, context, settings, resolved);
  for (const auto& [key, value] : parameters.items()) {
    resolved.erase(lower_case(key));
    resolved[key] = value;
  }
  if (settings.unit->builtin) settings.units = context.scale.units;
  return settings;
}

ControllerSettings plain_controller(const ControllerUnit& unit, const ControllerContext& context) {
  const Node nothing = parse_document("", "the defaults");
  Section section({nothing, ""});
  ControllerSettings settings;
  settings.unit = &unit;
  Json unused;
  read_settings(section, context, settings, unused);
  return settings;
}

}  // namespace koopmc
