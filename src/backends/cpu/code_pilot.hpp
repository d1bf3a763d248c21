// One run's copy of the flight code, with the structs that it reads and writes. It throws nothing.
#pragma once

#include <cstring>

#include "src/backends/cpu/flight_code.hpp"
#include "src/backends/cpu/piloted_pack.hpp"

namespace koopmc {

// Why a craft cannot take these commands; empty if it can.
inline std::string misuse_in(const koopmc_output& out, const FlightCode& code,
                             int placed_thrusters) {
  const auto is_used = [](const auto& values, std::size_t first = 0) {
    static constexpr std::array<double, KOOPMC_MAX_THRUSTERS> kZeros = {};
    const std::span rest = std::span(values).subspan(first);
    return std::memcmp(rest.data(), kZeros.data(), rest.size_bytes()) != 0 &&
           std::ranges::any_of(rest, [](double value) { return value != 0; });
  };
  struct Actuator {
    unsigned bit;
    const char* name;
    const char* section;
    bool is_commanded;
  };
  const std::array<Actuator, 3> all = {
      {{KOOPMC_WHEELS, "KOOPMC_WHEELS", "wheels", is_used(out.wheel_torque)},
       {KOOPMC_THRUSTERS, "KOOPMC_THRUSTERS", "thrusters",
        is_used(out.thruster_duty) || is_used(out.thruster_torque)},
       {KOOPMC_MAGNETORQUERS, "KOOPMC_MAGNETORQUERS", "magnetorquers", is_used(out.dipole)}}};
  const bool is_deliberate = (out.commands & KOOPMC_WHOLE_TORQUE) != 0;
  for (const Actuator& one : all) {
    if ((out.commands & one.bit & ~code.fitted) != 0)
      return fmt::format("it sets {}, and the craft has no `{}`. Add them, or clear that bit.",
                         one.name, one.section);
    if (one.is_commanded && (out.commands & one.bit) == 0 && !is_deliberate)
      return fmt::format("it commands the {}, which would not act. Set {} in out->commands.",
                         one.section, one.name);
  }
  if ((out.commands & code.steered) != 0 && is_used(out.torque) && !is_deliberate)
    return "it gives a torque, which would not act, since it commands that actuator itself. Leave "
           "out->torque at zero.";
  if ((out.commands & KOOPMC_WHEELS) != 0 && is_used(out.wheel_torque, code.wheels))
    return fmt::format("it commands more than the craft's {} wheels. Count them from 0.",
                       code.wheels);
  if ((out.commands & KOOPMC_THRUSTERS) != 0 &&
      (is_used(out.thruster_duty, placed_thrusters) ||
       (placed_thrusters > 0 && is_used(out.thruster_torque))))
    return fmt::format(
        "the craft has {} thrusters with positions, and it commands others. Those with positions "
        "take thruster_duty, and those without take thruster_torque.",
        placed_thrusters);
  if (out.commands >= 2 * KOOPMC_MAGNETORQUERS)
    return "out->commands has a bit that this version does not know. Build it with this version's "
           "header.";
  return {};
}

template <class Scalar>
class CodePilot {
 public:
  CodePilot(const FlightCode& code, const koopmc_setup& setup)
      : code_(code),
        setup_(setup),
        loaded_(*code.library, code.is_debugged || code.library->needs_others) {}

  const std::string& load_error() const { return loaded_.error; }
  const koopmc_output& output() const { return out_; }
  // False once its run has failed, after which the code is not called.
  bool is_flying() const { return is_flying_; }

  void step(PilotedPack<Scalar>& pack, std::size_t lane) {
    pack.read(lane, in_);
    is_flying_ = std::isfinite(in_.w[0] + in_.w[1] + in_.w[2] + in_.q[0]);
    if (!is_flying_) return;
    if (pack.step() == 0) loaded_.init(&setup_);
    loaded_.step(&in_, &out_);
    const kernels::Vec3<double> torque = kernels::load<3, double>(out_.torque);
    if (out_.commands != 0 || was_whole_) {
      pack.give(lane, whole_output(pack.scales()));
    } else {
      pack.give(lane, torque + 0.0 * torque);
    }
    was_whole_ = out_.commands != 0;
    is_flying_ = out_.fault == 0;
    if (!is_flying_) pack.give(lane, kernels::repeated<3>(double{NAN}));
  }

 private:
  // A command that is not finite makes the torque NaN, which fails the run.
  kernels::FlightOutput<Scalar> whole_output(const kernels::Scales& scales) const {
    kernels::FlightOutput<Scalar> own = {};
    each_output_array(out_, own, scales, kernels::IntoRecord{});
    const auto has = [&](unsigned bit) { return (out_.commands & bit) != 0; };
    own.is_whole = out_.commands != 0;
    own.fires = has(KOOPMC_THRUSTERS);
    if (has(code_.steered)) own.torque = {};
    if (!has(KOOPMC_WHEELS)) own.wheel_torques = {};
    if (!has(KOOPMC_MAGNETORQUERS)) own.dipole = {};
    Scalar size = dot(own.torque, own.torque) + dot(own.wheel_torques, own.wheel_torques) +
                  dot(own.dipole, own.dipole);
    if (has(KOOPMC_THRUSTERS))
      size += dot(own.duties, own.duties) + dot(own.thruster_torque, own.thruster_torque);
    if (!std::isfinite(size)) own.torque[0] = NAN;
    return own;
  }

  const FlightCode& code_;
  const koopmc_setup setup_;
  LoadedLibrary loaded_;
  koopmc_input in_ = {};
  koopmc_output out_ = {};
  bool is_flying_ = true;
  bool was_whole_ = false;
};

}  // namespace koopmc
