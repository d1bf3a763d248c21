#include "src/model/component.hpp"

#include "src/model/config.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// Moves the scalar part of each quaternion in it to the front.
void put_scalar_first(Node& node) {
  const auto is_list = [](const Node& one) { return one.kind == Node::Kind::list; };
  if (is_list(node) && node.children.size() == 4 && std::ranges::none_of(node.children, is_list)) {
    std::rotate(node.children.begin(), node.children.begin() + 3, node.children.end());
  } else {
    for (Node& child : node.children) put_scalar_first(child);
  }
}

// The order that `initial` states holds for the later sections too, unless they state their own.
bool is_scalar_last(Section& section, const PhysicalKey& key, Config& config) {
  const std::optional<Field> order = section.find("quaternion_order");
  if (!order) return config.scalar_last.value_or(false);
  const bool last = order->choice({"scalar-first", "scalar-last"}) == 1;
  if (key.slot == slot::attitude) config.scalar_last = last;
  if (last && !section.find(key.name)) {
    order->refuse(fmt::format("it orders {}, which is not given.{}", key.path(),
                              key.slot == slot::attitude
                                  ? " In a file of cases, name the columns qx, qy, qz and qw."
                                  : ""));
  }
  return last;
}

}  // namespace

int Component::declare(PhysicalKey key, int slot) {
  key.slot = slot >= 0 ? slot : std::exchange(end_.slot, end_.slot + key.width());
  return keys_.emplace_back(std::move(key)).slot;
}

void Component::reserve(int inputs, int shapes, bool as_equipment) {
  (as_equipment ? end_.equipment : end_.input) += as_equipment ? 1 : inputs;
  end_.shape += shapes;
  bit_ = std::exchange(end_.bit, 2 * end_.bit);
}

bool Component::is_in_use(const Config& config) const {
  return std::ranges::any_of(keys_, [&](const PhysicalKey& key) { return config.changes(key); });
}

bool Component::is_chosen(const Node& document) const {
  return optional_section().empty() || is_written(document, optional_section());
}

void Component::read(Section& root, Config& config) const {
  for (const PhysicalKey& key : keys_) {
    if (root.resolved.contains(key.section) || key.section.find('.') != std::string::npos) continue;
    Section section = root.section(key.section);
    for (const Component* part : config.components)  // others may have keys in it
      part->read_section(section, key.section, config);
    root.resolved[key.section] = finish(section, key.section);
  }
}

void Component::read_section(Section& section, const std::string& name, Config& config) const {
  for (const PhysicalKey& key : keys_) {
    if (key.section == name) read_key(section, key, config);
  }
  for (const Key& key : plain_keys(config)) {
    const std::size_t dot = key.path.rfind('.');
    if (key.path.substr(0, dot) == name) key.read(section, key.path.substr(dot + 1));
  }
}

void Component::read_within(Section& section, const std::string& name, const std::string& inner,
                            Config& config) const {
  if (!section.find(inner)) return;
  Section own = section.section(inner);
  Component::read_section(own, name + "." + inner, config);
  section.resolved[inner] = finish(own, name + "." + inner);
}

void Component::read_key(Section& section, const PhysicalKey& key, Config& config) const {
  const std::optional<Field> plain = section.find(key.name);
  const std::optional<Field> degrees =
      key.is_angular() ? section.find(key.name + "_deg") : std::nullopt;
  if (plain && degrees) degrees->refuse(fmt::format("{} is given too. Keep one.", key.name));
  const bool reordered = key.form == Form::quaternion && is_scalar_last(section, key, config);
  if (!plain && !degrees) {
    if (key.is_listed)
      section.resolved[key.name] = quantity_json(key, &config.fallback.at(key.slot));
    return;
  }
  const Field& given = plain ? *plain : *degrees;
  Node node = given.node;
  if (reordered) put_scalar_first(node);
  section.resolved[key.name] = read_quantity(
      {node, given.path}, key, plain ? 1 : kernels::kPi / 180, config.nominal, config.factors);
  const double* q = &config.nominal[key.slot];
  if (key.form == Form::quaternion && key.slot != slot::attitude && std::abs(q[3]) == 1 &&
      !config.scalar_last && !section.find("quaternion_order")) {
    add_warning(config.warnings, given.path,
                "[0, 0, 0, 1] is a half turn about z, since the scalar comes first. If no turn was "
                "meant, set quaternion_order: scalar-last beside it; otherwise scalar-first.");
  }
}

Json Component::finish(Section& section, const std::string& name) const {
  Json resolved = section.finish();  // first, since a missing key may be a misspelt one
  refuse_missing(section, name);
  return resolved;
}

void Component::refuse_missing(Section& section, const std::string& name) const {
  for (const PhysicalKey& key : keys_) {
    if (key.required && key.is_listed && key.section == name && !section.find(key.name) &&
        !(key.is_angular() && section.find(key.name + "_deg")))
      section.refuse(key.name, fmt::format("it must be given, in {}.", key.unit));
  }
}

Draw plain_draw(const Config& config, const Draw& draw) {
  Draw plain = draw;
  for (const Component* component : config.components) component->simplify(config, draw, plain);
  return plain;
}

double initial_angle_in_degrees(const Config& config, const Draw& draw) {
  auto error = kernels::load<4, double>(&draw[slot::attitude]);
  for (const Component* component : config.components)
    component->refer_to_goal(config, draw, error);
  return angle_in_degrees(error.at);
}

bool is_written(const Node& document, std::string_view path) {
  const std::size_t dot = path.find('.');
  const Node* found = document.find(std::string(path.substr(0, dot)));
  if (found == nullptr || found->kind == Node::Kind::empty) return false;
  return dot == std::string_view::npos || is_written(*found, path.substr(dot + 1));
}

}  // namespace koopmc
