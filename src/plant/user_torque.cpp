#include "src/plant/user_torque.hpp"

#include "src/backends/user_units.hpp"
#include "src/plant/values.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

class UserTorque : public NamedTorque {
 public:
  UserTorque(const users::Torque& own, Offsets start) : NamedTorque(own.name, start) {
    reserve(static_cast<int>(own.parameters.size()) + 1, 0);
    for (const kernels::Parameter& one : own.parameters) {
      const std::string key = lower_case(one.key);
      // A key is also part of a column's name.
      if (!is_column_name(key) || std::ranges::count(keys(), key, &PhysicalKey::name) > 0) {
        reject(
            "The torque '{}' has a key '{}', which is taken, or is more than letters, digits and "
            "_. Rename it in kParameters.",
            name_, one.key);
      }
      declare({section_, key, {one.fallback}, {one.low, one.high}, "-", "", ""});
    }
  }

  bool fill(const Config&, const Draw& draw, const Mass&, RunInputs& run) const override {
    std::copy_n(draw.begin() + start_.slot, keys().size(), &run.values.at(start_.input));
    return true;
  }
};

}  // namespace

void NamedTorque::read(Section& root, Config& config) const {
  Section torques = root.section("torques");
  if (!torques.has(name_)) return;
  Section section = torques.section(name_);
  read_section(section, section_, config);
  root.resolved["torques"][name_] = section.finish();
}

void NamedTorque::settle(Section& root, Config& config) const {
  if (!is_fitted(root, config) && is_in_use(config)) {
    root.refuse("cases", fmt::format("they set {}, which is off. Add `torques: {{{}: {{}}}}`.",
                                     section_, name_));
  }
}

bool NamedTorque::is_fitted(Section& root, const Config& /*config*/) const {
  return root.section("torques").has(name_);
}

std::vector<std::string> torque_names(const Config& config) {
  std::vector<std::string> names;
  for (const auto& component : config.registry->components) {
    if (const auto* torque = dynamic_cast<const NamedTorque*>(component.get()))
      names.push_back(torque->name());
  }
  return names;
}

std::unique_ptr<Component> user_torque(const users::Torque& own, Offsets start) {
  return std::make_unique<UserTorque>(own, start);
}

}  // namespace koopmc
