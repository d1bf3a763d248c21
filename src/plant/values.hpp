// What the components' host sides share.
#pragma once

#include "src/model/component.hpp"
#include "src/model/config.hpp"
#include "src/model/probes.hpp"
#include "src/plant/tensors.hpp"
#include "src/support/errors.hpp"

namespace koopmc::plant {

using kernels::Mat3;
using kernels::Vec3;

inline const std::vector<double> kZeros = {0, 0, 0};
inline const std::vector<double> kOnes = {1, 1, 1};
inline const std::vector<double> kNoTurn = {1, 0, 0, 0};
inline constexpr double kDegrees = 180 / kernels::kPi;  // in a radian

using Problem = std::optional<Warning>;  // of one draw; see Probes::check_each

inline Key order_key(const std::string& section, const std::string& help) {
  Key order = choice_key(section + ".quaternion_order", {"scalar-first", "scalar-last"}, help);
  order.read = [](Section&, const std::string&) {
  };  // with the quaternion, which is stored reordered
  return order;
}

inline Vec3<double> three_at(const Draw& draw, int slot) {
  return kernels::load<3, double>(&draw.at(slot));
}

inline kernels::Quat<double> quaternion_at(const Draw& draw, int slot) {
  return normalised(kernels::load<4, double>(&draw.at(slot)));
}

// With spacecraft.inertia_scale and inertia_rotation.
inline Mat3<double> as_built(const Mat3<double>& inertia, const Draw& draw) {
  return turned(stretched(inertia, three_at(draw, slot::inertia_scale)),
                three_at(draw, slot::inertia_rotation));
}

// The spacecraft's own, before any wheels.
inline Vec3<double> torque_limits_of(const Draw& draw) {
  return kernels::make_vec<3>([&](int axis) {
    const double own = draw[slot::axis_limits + axis];
    return own > 0 ? own : draw[slot::torque_limit];
  });
}

inline std::string shown(const Vec3<double>& values) {
  return fmt::format("[{:.4g}, {:.4g}, {:.4g}]", values[0] + 0.0, values[1] + 0.0, values[2] + 0.0);
}

inline Mat3<double> outer(const Vec3<double>& v) {
  return kernels::make_vec<3>([&](int row) { return v[row] * v; });
}

inline Mat3<double> isotropic(double moment) {
  return {{{moment, 0, 0}, {0, moment, 0}, {0, 0, moment}}};
}

inline double mean_moment_of(const Mat3<double>& inertia) {
  return (inertia[0][0] + inertia[1][1] + inertia[2][2]) / 3;
}

inline Mat3<double> scaled(double factor, const Mat3<double>& matrix) {
  return kernels::make_vec<3>([&](int row) { return factor * matrix[row]; });
}

// A run's modulator or allocation is given what was drawn for `dispersed`, so that is no error.
inline void warn_if_known(const Config& config, const PhysicalKey& dispersed, const char* knower,
                          const char* error, Warnings& warnings) {
  if (!config.has_control() || !config.varies(dispersed) ||
      config.changes(config.keys().at(config.keys().slot_of(error))) ||
      std::ranges::count(warnings, error, &Warning::key) > 0)
    return;
  add_warning(
      warnings, error,
      fmt::format(
          "{} is dispersed, but the {} knows what each run drew, and makes up for it. For an "
          "error that it does not know, disperse actuators.scale_error or actuators.misalignment.",
          dispersed.path(), knower));
}

}  // namespace koopmc::plant
