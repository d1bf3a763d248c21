// The flight software of one craft, with no plant: from its sensors to its actuators' commands.
// `koopmc codegen` writes out this, and all that it includes.
#pragma once

#include "kernels/flight_software.hpp"

namespace koopmc::kernels {

template <class Scalar, class Law, Fidelity Level, class Units>
class FlightComputer {
  static constexpr bool kEquipped = Level == Fidelity::equipped;
  using Team = SerialTeam<Scalar>;

 public:
  KOOPMC_FN FlightComputer(const Job<Scalar>& job, Workspace<Scalar>& workspace)
      : flight_(job, workspace) {}

  // The components' Inputs and the Goals follow `craft`, whose torque limits it keeps up to date.
  KOOPMC_FN Command<Scalar> step(Scenario<Scalar>& craft, int step, const FlightInput<Scalar>& in,
                                 FlightOutput<Scalar>& out) const {
    if (step == 0) flight_.law().reset(Team{});
    if (largest_magnitude(in.torque_limits) > 0) {
      craft.axis_limits = in.torque_limits;
      craft.torque_limit = least_of(in.torque_limits);
    }
    const Command<Scalar> command = flight_.control(Team{}, observe(craft, step, in));
    out.torque = flight_.allocate(Team{}, craft, step, command.torque).torque;
    if constexpr (kEquipped) flight_.avionics().issue(craft, step, in, out);
    return command;
  }

 private:
  // A goal that is given stands in place of the schedule's.
  KOOPMC_FN Observation<Scalar> observe(const Scenario<Scalar>& craft, int step,
                                        const FlightInput<Scalar>& in) const {
    if constexpr (kEquipped) {
      const auto& avionics = flight_.avionics();
      auto& now = avionics.now();
      const bool is_given = dot(in.goal.attitude, in.goal.attitude) > 0;
      now.setpoint = is_given ? in.goal : avionics.guidance(craft).setpoint(step);
      flight_.estimate(Team{}, craft, step, avionics.readings_of(craft, in));
      if (is_given) {
        now.tracking.new_goal = in.new_goal;
        now.tracking.jump = jump_between(in.former_goal, in.goal, now.readings.measured);
      }
      return avionics.observation(step);
    } else {
      return flight_.estimate(Team{}, craft, step, {in.error});
    }
  }

  FlightSoftware<Scalar, Law, Level, Units> flight_;
};

}  // namespace koopmc::kernels
