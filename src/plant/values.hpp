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

// The same, as a cap on an actuator that has limits of its own. Beside wheels it is the torque of
// thrusters without positions instead.
inline Vec3<double> capped(const Config& config, const Vec3<double>& box, const Draw& draw) {
  if (config.has("thrusters") && !config.has("thrusters.positions")) return box;
  const Vec3<double> cap = torque_limits_of(draw);
  return kernels::make_vec<3>([&](int axis) { return std::min(box[axis], cap[axis]); });
}

inline void steer_with(const Vec3<double>& limits, RunInputs& run) {
  run.body().axis_limits = limits;
  run.body().torque_limit = least_of(limits);
}

// A list, or a choice or a grid of lists.
inline bool lists_three(const Node& node) {
  const auto is_list = [](const Node& one) { return one.kind == Node::Kind::list; };
  return is_list(node) || std::ranges::any_of(node.children, [&](const Node& options) {
           return std::ranges::any_of(options.children, is_list);
         });
}

// Whether `detumble` or `dumping` is done with those actuators.
inline bool is_done_with(const Config& config, const char* task, const char* actuators) {
  return config.has(task) && config.resolved.at(task).at("with") == actuators;
}

// Of actuators that the controllers do not steer.
inline void warn_if_unused(const Config& config, const char* actuators, Warnings& warnings) {
  if (config.has_flight_code() || config.steered() == actuators ||
      is_done_with(config, "detumble", actuators) || is_done_with(config, "dumping", actuators))
    return;
  add_warning(warnings, actuators,
              fmt::format("nothing commands them, since the controllers steer the {}. Add "
                          "`detumble: {{with: {}, …}}` or `dumping`.",
                          config.steered(), actuators));
}

// sensors.attitude_std, whose three slots for the axes follow its one.
inline Vec3<double> attitude_noise(const Config& config, const Draw& draw) {
  const int one = config.keys().slot_of("sensors.attitude_std");
  return kernels::make_vec<3>(
      [&](int axis) { return draw[one + 1 + axis] < 0 ? draw[one] : draw[one + 1 + axis]; });
}

// Whether a run can tell what the sensors read.
inline bool sensors_matter(const Config& config) {
  return config.has_control() || config.has("navigation") ||
         std::ranges::any_of(config.requirements, [](const Requirement& one) {
           return one.name == "ake_deg" || one.name == "knowledge_error_deg";
         });
}

inline std::string shown(const Vec3<double>& values) {
  const auto entry = [&](int i) {
    return std::abs(values[i]) > 1e-13 * norm(values) || !std::isfinite(values[i]) ? values[i] : 0;
  };
  return fmt::format("[{:.4g}, {:.4g}, {:.4g}]", entry(0), entry(1), entry(2));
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
          "error that it does not know, disperse {}.",
          dispersed.path(), knower,
          std::string_view(error).starts_with("actuators")
              ? "actuators.scale_error or actuators.misalignment"
              : error));
}

}  // namespace koopmc::plant
