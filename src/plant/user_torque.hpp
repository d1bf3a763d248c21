// A user's torque is off unless the section `torques` names it.
#pragma once

#include "src/model/component.hpp"

namespace koopmc {

namespace users {
struct Torque;
}

class NamedTorque : public Component {
 public:
  NamedTorque(const std::string& name, Offsets start)
      : Component(start), name_(name), section_("torques." + name), start_(start) {}

  const std::string& name() const { return name_; }
  bool is_builtin() const override { return false; }
  void read(Section& root, Config& config) const override;
  void settle(Section& root, Config& config) const override;
  bool is_fitted(Section& root, const Config& config) const override;

 protected:
  std::string name_;
  std::string section_;
  Offsets start_;
};

// These two: one in C++, and one in Python.
std::unique_ptr<Component> user_torque(const users::Torque& own, Offsets start);
std::unique_ptr<Component> traced_torque(std::shared_ptr<const graph::Unit> own, Offsets start);

// Of all that the registry has, on or off.
std::vector<std::string> torque_names(const Config& config);

}  // namespace koopmc
