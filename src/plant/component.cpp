#include "src/plant/component.hpp"

#include "src/config/config.hpp"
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

bool is_scalar_last(Section& initial) {
  const std::optional<Field> order = initial.find("quaternion_order");
  if (!order || order->choice({"scalar-first", "scalar-last"}) == 0) return false;
  if (!initial.find("attitude")) {
    order->refuse(
        "it orders initial.attitude, which is not given. In a file of cases, name the columns qx, "
        "qy, qz and qw.");
  }
  return true;
}

}  // namespace

int Component::declare(PhysicalKey key, int slot) {
  key.slot = slot >= 0 ? slot : std::exchange(end_.slot, end_.slot + key.width());
  return keys_.emplace_back(std::move(key)).slot;
}

void Component::reserve(int inputs, int shapes) {
  end_.input += inputs;
  end_.shape += shapes;
}

bool Component::is_in_use(const Config& config) const {
  return std::ranges::any_of(keys_, [&](const PhysicalKey& key) { return config.changes(key); });
}

void Component::read(Section& root, Config& config) const {
  for (const PhysicalKey& key : keys_) {
    if (root.resolved.contains(key.section)) continue;
    Section section = root.section(key.section);
    read_section(section, key.section, config);
    root.resolved[key.section] = section.finish();
  }
}

void Component::read_section(Section& section, const std::string& name, Config& config) const {
  for (const PhysicalKey& key : keys_) {
    if (key.section != name) continue;
    if (key.slot == slot::servicer_inertia && config.craft_defaults) {
      for (Draw* draw : {&config.fallback, &config.nominal})
        std::copy_n(&config.nominal[slot::inertia], 6, &draw->at(key.slot));
    }
    const std::optional<Field> plain = section.find(key.name);
    const std::optional<Field> degrees =
        key.is_angular() ? section.find(key.name + "_deg") : std::nullopt;
    if (plain && degrees) degrees->refuse(fmt::format("{} is given too. Keep one.", key.name));
    const bool reordered = key.slot == slot::attitude && is_scalar_last(section);
    if (!plain && !degrees) {
      section.resolved[key.name] = quantity_json(key, &config.fallback.at(key.slot));
      continue;
    }
    const Field& given = plain ? *plain : *degrees;
    Node node = given.node;
    if (reordered) put_scalar_first(node);
    section.resolved[key.name] = read_quantity(
        {node, given.path}, key, plain ? 1 : kernels::kPi / 180, config.nominal, config.factors);
  }
  for (const Key& key : plain_keys(config)) {
    if (key.path.starts_with(name + ".")) key.read(section, key.path.substr(name.size() + 1));
  }
}

}  // namespace koopmc
