#include "src/load/controller_reader.hpp"

#include <algorithm>

#include "src/controllers/shared_keys.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// A user's type goes before a built-in one of its name, so that a new built-in type cannot take the
// place of one that a user has.
const ControllerUnit& read_type(Section& section, const std::vector<ControllerUnit>& units) {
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
  if (!has_user && named.is_of_first_release) section.resolved.erase("builtin");
  const ControllerUnit& unit = builtin ? named : *users;
  section.resolved["type"] = unit.type;
  return unit;
}

// Takes them out of `item`, so that a built-in key of the same name keeps its default.
Json take_parameters(Node& item, const std::string& path, const ControllerContext& context,
                     ControllerSettings& settings) {
  std::vector<std::string> taken = {"type", "name", "builtin"};
  Json resolved = Json::object();
  for (const Key& parameter : settings.unit->parameters) {
    const std::string key = lower_case(parameter.path);
    if (std::ranges::count(taken, key) > 0) {
      Field{item, path}.refuse(
          fmt::format("the type '{}' has a key '{}', which is taken: keys are read in any letter "
                      "case. Rename it.",
                      settings.unit->type, parameter.path));
    }
    taken.push_back(key);
    Section section({item, path});
    parameter.read(section, key);
    const Json& value = resolved[parameter.path] = section.resolved.at(key);
    append_numbers(value, settings.parameters);
    if (value != parameter.fallback && !parameter.acts_on(settings, context))
      settings.idle.push_back({key, value});
    std::erase_if(item.children, [&](const Node& child) { return child.key == key; });
  }
  return resolved;
}

}  // namespace

const ControllerReader::KeyList& ControllerReader::keys_of(const ControllerUnit& unit) {
  const auto [entry, is_new] = keys_.try_emplace(&unit);
  KeyList& list = entry->second;
  if (!is_new) return list;
  list.all = unit.keys(context_);
  list.own = list.all.size();
  for (const ControllerUnit& other : registry_.controllers) {
    for (Key& key : other.keys(context_)) {
      if (std::ranges::count(list.all, key.path, &Key::path) == 0)
        list.all.push_back(std::move(key));
    }
  }
  return list;
}

void ControllerReader::read_settings(Section& section, ControllerSettings& settings,
                                     Json& resolved) {
  const auto& [all, own] = keys_of(*settings.unit);
  settings.values = read_keys(section, all);
  section.finish();
  apply_shared_keys(context_, settings);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Key& key = all[i];
    const auto value = settings.values.find(key.path);
    if (value == settings.values.end()) continue;
    if (i < own) put_at(resolved, key.path, *value);
    if (key.names_a_file) {  // hundreds of variants may name the same one
      const auto& text = value->get_ref<const std::string&>();
      const std::string digest =
          fmt::format("{:016x}-{}", std::hash<std::string>()(text), text.size());
      auto& kept = files_[digest];
      settings.files[key.path] = kept ? kept : kept = std::make_shared<const std::string>(text);
      *value = digest;
    }
    if (*value == key.fallback) continue;
    const bool acts = i < own && key.acts_on(settings, context_);
    (acts ? settings.acting : settings.idle).push_back({key.path, *value});
  }
  if (settings.unit->builtin && !settings.unit->works_in_si) settings.units = context_.scale.units;
}

ControllerSettings ControllerReader::read(const Field& field, Json& resolved) {
  if (field.is(Node::Kind::empty))
    field.refuse("this item is empty. Give it a type, or remove it.");
  Node item = field.node;
  Section section({item, field.path});
  ControllerSettings settings;
  settings.unit = &read_type(section, registry_.controllers);
  settings.name = section.text("name", settings.unit->type);
  if (trimmed(settings.name).empty()) section.refuse("name", "a name cannot be blank.");
  settings.place = fmt::format("{}: {}", field.node.place(), field.path);
  resolved = section.resolved;
  const Json parameters = take_parameters(item, field.path, context_, settings);
  for (const auto& [key, value] : parameters.items()) section.find(lower_case(key));  // for hints
  read_settings(section, settings, resolved);
  if (settings.unit->check != nullptr) settings.unit->check(section, settings, context_);
  for (const auto& [key, value] : parameters.items()) {
    resolved.erase(lower_case(key));
    resolved[key] = value;
  }

  return settings;
}

ControllerSettings ControllerReader::plain(const ControllerUnit& unit) {
  const Node nothing = parse_document("", "the defaults");
  Section section({nothing, ""});
  ControllerSettings settings;
  settings.unit = &unit;
  Json unused;
  read_settings(section, settings, unused);
  return settings;
}

}  // namespace koopmc
