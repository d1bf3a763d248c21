// The physical values of a run, all of which can be dispersed, and the keys that set them.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "kernels/plant/scenario.hpp"
#include "src/config/section.hpp"

namespace koopmc {

// One run's values, each key's at its slot. Tensors are ordered xx, yy, zz, xy, xz, yz. It ends
// with the last component that the craft has.
using Draw = std::vector<double>;

// The slots that describe the rigid body. The components' follow, in the order of the registry.
namespace slot {
enum : int {
  attitude = 0,
  rate = attitude + 4,
  target_scale = rate + 3,
  disturbance_scale,
  always_stored,  // the end of the values that every results file holds
  euler = always_stored,
  axis = euler + 3,
  angle = axis + 3,
  inertia,
  inertia_scale = inertia + 6,
  inertia_rotation = inertia_scale + 3,
  servicer_inertia = inertia_rotation + 3,
  torque_limit = servicer_inertia + 6,
  axis_limits,  // 0 where torque_limit holds
  first_free = axis_limits + 3,
};
}  // namespace slot

// What a key's numbers are. Six plain ones are a tensor, and an `alternative` is another way of
// writing the key before it.
enum class Form { plain, quaternion, direction, list, alternative };

struct PhysicalKey {
  std::string section;
  std::string name;
  std::vector<double> fallback;
  Range range;
  std::string unit;
  std::string help;
  // What to say if it changes nothing; {substep} stands for that length.
  std::string needs = "It needs a controller other than `none`.";
  bool may_be_massless = false;  // of a tensor
  Form form = Form::plain;
  bool required = false;     // where its section is given
  bool may_be_idle = false;  // a fixed value of it that changes no run is no mistake
  bool is_listed = true;     // among the resolved keys, even if it is not given
  int slot = 0;

  PhysicalKey as(Form other) && {
    form = other;
    return std::move(*this);
  }
  PhysicalKey without_default() && {
    required = true;
    return std::move(*this);
  }

  // It may be left out, and the resolved keys then lack it too.
  PhysicalKey optional() && {
    is_listed = false;
    return std::move(*this);
  }
  PhysicalKey even_if_idle() && {
    may_be_idle = true;
    return std::move(*this);
  }
  bool is_angular() const { return unit.starts_with("rad"); }  // it has a twin, name_deg
  int width() const { return static_cast<int>(fallback.size()); }
  bool is_tensor() const { return width() == 6 && form == Form::plain; }
  std::string path() const { return section + "." + name; }
  std::string column(int component) const;
};

// The keys of every component, by their slots and by their paths.
class KeyTable {
 public:
  void add(const PhysicalKey& key);

  const std::vector<PhysicalKey>& all() const { return keys_; }
  int slot_count() const { return static_cast<int>(owners_.size()); }
  const PhysicalKey& at(int slot) const { return keys_[owners_.at(slot)]; }
  int slot_of(std::string_view path) const;
  std::string column_name(int slot) const { return at(slot).column(slot - at(slot).slot); }
  const Draw& defaults() const { return defaults_; }

 private:
  std::vector<PhysicalKey> keys_;
  std::vector<std::size_t> owners_;  // of each slot, among the keys
  std::map<std::string, int, std::less<>> slots_;
  Draw defaults_;
};

// Of a quaternion, the short way round.
double angle_in_degrees(const double* attitude);
// An input column that follows from the others: the angle to the goal at t = 0.
inline constexpr const char* kAngleColumn = "initial_angle_deg";

kernels::Mat3<double> tensor_at(const double* entries);
// Positive definite, with no principal moment above the sum of the other two.
bool is_rigid_body(const kernels::Mat3<double>& inertia);
// What is wrong with these values of the key as a whole, or nothing.
std::string defect_of(const PhysicalKey& key, const double* values);

}  // namespace koopmc
