// A user's torque is off unless the section `torques` names it.
#include "src/plant/user_torque.hpp"

#include "src/backends/user_units.hpp"
#include "src/plant/values.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

class UserTorque : public Component {
 public:
  UserTorque(const users::Torque& own, Offsets start)
      : Component(start), name_(own.name), section_("torques." + own.name), start_(start) {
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

  bool is_builtin() const override { return false; }

  void read(Section& root, Config& config) const override {
    Section torques = root.section("torques");
    if (!torques.has(name_)) return;
    Section section = torques.section(name_);
    read_section(section, section_, config);
    root.resolved["torques"][name_] = section.finish();
  }

  void settle(Section& root, Config& config) const override {
    if (!is_fitted(root, config) && is_in_use(config)) {
      root.refuse("cases", fmt::format("they set {}, which is off. Add `torques: {{{}: {{}}}}`.",
                                       section_, name_));
    }
  }

  bool is_fitted(Section& root, const Config&) const override {
    return root.section("torques").has(name_);
  }

  bool fill(const Config&, const Draw& draw, const Mass&, RunInputs& run) const override {
    std::copy_n(draw.begin() + start_.slot, keys().size(), &run.values.at(start_.input));
    return true;
  }

 private:
  std::string name_;
  std::string section_;
  Offsets start_;
};

}  // namespace

std::unique_ptr<Component> user_torque(const users::Torque& own, Offsets start) {
  return std::make_unique<UserTorque>(own, start);
}

}  // namespace koopmc
