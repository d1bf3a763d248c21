#include "src/config/physical_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace koopmc {
namespace {

std::vector<PhysicalKey> list_keys() {
  const std::vector<double> none = {0, 0, 0};
  const std::vector<double> ones = {1, 1, 1};
  std::vector<PhysicalKey> keys = {
      {"spacecraft",
       "inertia",
       slot::inertia,
       {986.1, 573.2, 1116, 1, -1, -1},
       kAnyNumber,
       "kg·m²"},
      {"spacecraft", "inertia_scale", slot::inertia_scale, ones, kPositive},
      {"spacecraft", "inertia_rotation", slot::inertia_rotation, none, kAnyNumber, "rad"},
      {"spacecraft",
       "servicer_inertia",
       slot::servicer_inertia,
       {405, 405, 405, 0, 0, 0},
       kAnyNumber,
       "kg·m²"},
      {"spacecraft", "torque_limit", slot::torque_limit, {20}, kPositive, "N·m"},
      {"target", "inertia", slot::target_inertia, {36.8, 37.5, 36.8, 0, 0, 0}, kAnyNumber, "kg·m²"},
      {"target", "scale", slot::target_scale, {1}, kNonNegative},
      {"target", "kp", slot::target_kp, {0.02}, kNonNegative, "1/s²"},
      {"target", "kd", slot::target_kd, {0.05}, kNonNegative, "1/s"},
      {"initial", "attitude", slot::attitude, {0.5, 0.5, 0.5, 0.5}, kAnyNumber},
      {"initial", "euler", slot::euler, none, kAnyNumber, "rad"},
      {"initial", "axis", slot::axis, {0, 0, 1}, kAnyNumber},
      {"initial", "angle", slot::angle, {0}, kAnyNumber, "rad"},
      {"initial", "rate", slot::rate, {0.02, -0.01, -0.01}, kAnyNumber, "rad/s"},
      {"disturbance", "scale", slot::disturbance_scale, {1}, kNonNegative},
      {"disturbance", "amplitude", slot::amplitude, {0.1, -0.2, 0.15}, kAnyNumber, "N·m"},
      {"disturbance", "frequency", slot::frequency, {0.075, 0.1, 0.1}, kNonNegative, "rad/s"},
      {"disturbance", "phase", slot::phase, none, kAnyNumber, "rad"},
      {"sensors", "attitude_std", slot::attitude_std, {1e-4}, kNonNegative},
      {"sensors", "rate_std", slot::rate_std, {1e-4}, kNonNegative, "rad/s"},
      {"sensors", "gyro_bias", slot::gyro_bias, none, kAnyNumber, "rad/s"},
      {"sensors", "gyro_random_walk", slot::gyro_walk, {0}, kNonNegative, "rad/s/√s"},
      {"actuators", "lag", slot::lag, {0}, kNonNegative, "s"},
      {"actuators", "delay", slot::delay, {0}, kNonNegative, "s"},
      {"actuators", "scale_error", slot::scale_error, none, {-1}},
      {"actuators", "misalignment", slot::misalignment, none, kAnyNumber, "rad"},
      {"fault", "time", slot::fault_time, {0}, kNonNegative, "s"},
      {"fault", "effectiveness", slot::effectiveness, ones, {0, 1}},
      {"inertia_step", "time", slot::change_time, {0}, kNonNegative, "s"},
      {"inertia_step", "scale", slot::change_scale, ones, kPositive},
  };
  for (int mode = 0; mode < kernels::kMaxModes; ++mode) {
    const std::string section = fmt::format("flexible.{}", mode);
    const int first = slot::modes + 5 * mode;
    keys.push_back({section, "frequency", first, {1}, kPositive, "rad/s"});
    keys.push_back({section, "damping", first + 1, {0.005}, {0, 1}});
    keys.push_back({section, "coupling", first + 2, none, kAnyNumber, "√kg·m"});
  }
  return keys;
}

}  // namespace

std::string PhysicalKey::column(int component) const {
  static constexpr std::array kAxes = {"x", "y", "z"};
  static constexpr std::array kEntries = {"xx", "yy", "zz", "xy", "xz", "yz"};
  if (slot == slot::attitude) return fmt::format("q{}", component);
  if (slot == slot::rate) return fmt::format("w{}", kAxes.at(component));
  std::string base = path();
  std::replace(base.begin(), base.end(), '.', '_');
  if (width() == 1) return base;
  return base + "_" + (is_tensor() ? kEntries.at(component) : kAxes.at(component));
}

const std::vector<PhysicalKey>& physical_keys() {
  static const std::vector<PhysicalKey> keys = list_keys();
  return keys;
}

const PhysicalKey& key_of_slot(int slot) {
  return *std::find_if(physical_keys().begin(), physical_keys().end(), [&](const PhysicalKey& key) {
    return slot >= key.slot && slot < key.slot + key.width();
  });
}

std::string column_name(int slot) {
  return key_of_slot(slot).column(slot - key_of_slot(slot).slot);
}

Draw default_draw() {
  Draw draw{};
  for (const PhysicalKey& key : physical_keys()) {
    std::copy(key.fallback.begin(), key.fallback.end(), draw.begin() + key.slot);
  }
  return draw;
}

double angle_in_degrees(const double* attitude) {
  const double sine = norm(kernels::load<3, double>(attitude + 1));
  return 360 / kernels::kPi * std::atan2(sine, std::abs(attitude[0]));
}

kernels::Mat3<double> tensor_at(const double* entries) {
  return {{{entries[0], entries[3], entries[4]},
           {entries[3], entries[1], entries[5]},
           {entries[4], entries[5], entries[2]}}};
}

bool is_rigid_body(const kernels::Mat3<double>& inertia) {
  // The margin lets a flat plate through, whose largest moment equals the sum of the others.
  const double half_trace = (inertia[0][0] + inertia[1][1] + inertia[2][2]) * (0.5 + 1e-7);
  auto second_moments = kernels::make_vec<3>([&](int i) { return -1.0 * inertia[i]; });
  for (int i = 0; i < 3; ++i) second_moments[i][i] += half_trace;
  return is_positive_definite(inertia) && is_positive_definite(second_moments);
}

std::string defect_of(const PhysicalKey& key, const double* values) {
  const bool all_zero = std::all_of(values, values + key.width(), [](double v) { return v == 0; });
  if (key.is_tensor() && !is_rigid_body(tensor_at(values)) &&
      !(all_zero && key.slot == slot::target_inertia)) {
    return "no rigid body has these moments of inertia. Each principal moment must be positive and "
           "at most the sum of the other two.";
  }
  if (key.slot == slot::attitude) {
    const double length = norm(kernels::load<4, double>(values));
    if (std::abs(length - 1) > 0.02) {
      return fmt::format(
          "this is not a unit quaternion: its length is {:.4g}. Give [q0, q1, q2, q3], "
          "scalar first, or use euler_deg.",
          length);
    }
  }
  if (key.slot == slot::axis && all_zero) return "an axis cannot be zero.";
  return {};
}

}  // namespace koopmc
