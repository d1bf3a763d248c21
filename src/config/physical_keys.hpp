// The physical values of a run, all of which can be dispersed, and the keys that set them.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "kernels/plant/scenario.hpp"
#include "src/config/section.hpp"

namespace koopmc {

// Positions in a Draw. Tensors are ordered xx, yy, zz, xy, xz, yz.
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
  target_inertia,
  target_kp = target_inertia + 6,
  target_kd,
  amplitude,
  frequency = amplitude + 3,
  phase = frequency + 3,
  attitude_std = phase + 3,
  rate_std,
  gyro_bias,
  gyro_walk = gyro_bias + 3,
  lag,  // from here on, the harsh plant
  delay,
  scale_error,
  misalignment = scale_error + 3,
  fault_time = misalignment + 3,
  effectiveness,
  change_time = effectiveness + 3,
  change_scale,
  modes = change_scale + 3,  // frequency, damping and coupling of each
  count = modes + 5 * kernels::kMaxModes,
};
}  // namespace slot

using Draw = std::array<double, slot::count>;

struct PhysicalKey {
  std::string section;
  std::string name;
  int slot;
  std::vector<double> fallback;
  Range range;
  std::string unit = "-";

  bool is_angular() const { return unit.starts_with("rad"); }  // it has a twin, name_deg
  int width() const { return static_cast<int>(fallback.size()); }
  bool is_tensor() const { return width() == 6; }
  std::string path() const { return section + "." + name; }
  std::string column(int component) const;
};

const std::vector<PhysicalKey>& physical_keys();
const PhysicalKey& key_of_slot(int slot);
std::string column_name(int slot);
Draw default_draw();

// To the goal, the short way round. It is an input column that follows from the others.
inline constexpr const char* kAngleColumn = "initial_angle_deg";
double angle_in_degrees(const double* attitude);

kernels::Mat3<double> tensor_at(const double* entries);
// Positive definite, with no principal moment above the sum of the other two.
bool is_rigid_body(const kernels::Mat3<double>& inertia);
// What is wrong with these values of the key as a whole, or nothing.
std::string defect_of(const PhysicalKey& key, const double* values);

}  // namespace koopmc
