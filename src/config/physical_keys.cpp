#include "src/config/physical_keys.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "src/support/errors.hpp"

namespace koopmc {

std::string PhysicalKey::column(int component) const {
  static constexpr std::array kAxes = {"x", "y", "z"};
  static constexpr std::array kEntries = {"xx", "yy", "zz", "xy", "xz", "yz"};
  if (slot == slot::attitude) return fmt::format("q{}", component);
  if (slot == slot::rate) return fmt::format("w{}", kAxes.at(component));
  std::string base = path();
  std::replace(base.begin(), base.end(), '.', '_');
  if (width() == 1) return base;
  if (form == Form::quaternion) return fmt::format("{}_q{}", base, component);
  if (form == Form::list) return fmt::format("{}_{}", base, component);
  return base + "_" + (is_tensor() ? kEntries.at(component) : kAxes.at(component));
}

void KeyTable::add(const PhysicalKey& key) {
  owners_.resize(std::max(slot_count(), key.slot + key.width()));
  defaults_.resize(owners_.size());
  std::fill_n(owners_.begin() + key.slot, key.width(), keys_.size());
  std::ranges::copy(key.fallback, defaults_.begin() + key.slot);
  slots_.emplace(key.path(), key.slot);
  keys_.push_back(key);
}

int KeyTable::slot_of(std::string_view path) const {
  const auto found = slots_.find(path);
  if (found == slots_.end()) fail("no key is named {}", path);
  return found->second;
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
  if (key.is_tensor() && !is_rigid_body(tensor_at(values)) && !(all_zero && key.may_be_massless)) {
    return "no rigid body has these moments of inertia. Each principal moment must be positive and "
           "at most the sum of the other two.";
  }
  if (key.form == Form::quaternion) {
    const double length = norm(kernels::load<4, double>(values));
    if (std::abs(length - 1) > 0.02) {
      return fmt::format(
          "this is not a unit quaternion: its length is {:.4g}. Give [q0, q1, q2, q3], "
          "scalar first{}.",
          length, key.name == "attitude" ? ", or use euler_deg" : "");
    }
  }
  if (key.form == Form::direction && all_zero) return "an axis cannot be zero.";
  return {};
}

}  // namespace koopmc
