// The flight side of the loop: guide, estimate, manage, control and allocate. The closed loop and
// koopmc::Controller both fly this one object. It never sees the true state.
#pragma once

#include "kernels/avionics.hpp"
#include "kernels/late_start.hpp"

namespace koopmc::kernels {

// Unless the craft is equipped, its goal rests at q = [1, 0, 0, 0], where a state is its own error,
// and one actuator takes the whole torque.
template <class Real, class Law, Fidelity Level, class Units>
class FlightSoftware {
  using Scalar = ScalarOf<Real>;
  using Chain = typename Units::template Components<Real, Level, Side::flight>;
  static constexpr bool kEquipped = Level == Fidelity::equipped;

 public:
  KOOPMC_FN FlightSoftware(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), law_(job, workspace), avionics_(job, workspace) {}

  // The keys of a run's traced torques come last.
  KOOPMC_INLINE int input_size() const {
    return Chain::End::end_of_inputs(job_.simulation) + job_.simulation.goals * kFields<Goal> +
           job_.traced[kTracedTorques].keys;
  }
  KOOPMC_INLINE auto guidance([[maybe_unused]] const Scenario<Real>& scenario) const {
    if constexpr (kEquipped) {
      return avionics_.guidance(scenario);
    } else {
      return FixedGoal{};
    }
  }

  KOOPMC_INLINE const Law& law() const { return law_; }
  KOOPMC_INLINE const auto& avionics() const { return avionics_; }
  KOOPMC_INLINE const Setpoint<Real>* setpoint() const {
    if constexpr (kEquipped) {
      return &avionics_.now().setpoint;
    } else {
      return nullptr;
    }
  }

  template <class Team>
  KOOPMC_INLINE void guide([[maybe_unused]] Team team,
                           [[maybe_unused]] const Scenario<Real>& scenario,
                           [[maybe_unused]] int step) const {
    if constexpr (kEquipped)
      team.single([&] { avionics_.now().setpoint = guidance(scenario).setpoint(step); });
  }

  template <class Team>
  KOOPMC_INLINE Observation<Real> estimate([[maybe_unused]] Team team,
                                           const Scenario<Real>& scenario, int step,
                                           const Readings<Real>& readings) const {
    if constexpr (kEquipped) {
      team.single([&]() KOOPMC_LAMBDA {
        avionics_.now().readings = readings;
        avionics_.track(scenario, step);
      });
      return avionics_.observation(step);
    } else {
      return {readings.measured, scenario.torque_limit, step};
    }
  }

  template <class Team>
  KOOPMC_INLINE Command<Real> control(Team team, const Observation<Real>& observation) const {
    if constexpr (kEquipped) {
      return step_once_started(job_, law_, team, observation, avionics_.now().requests.start);
    } else {
      return law_.step(team, observation);
    }
  }

  // Shares the law's torque out among the actuators.
  template <class Team>
  KOOPMC_INLINE Commands<Real> allocate([[maybe_unused]] Team team, const Scenario<Real>& scenario,
                                        [[maybe_unused]] int step, const Vec3<Real>& torque) const {
    const Vec3<Real> wanted = finite_or_nan(job_.simulation, torque);
    if constexpr (kEquipped) {
      team.sync();
      team.single([&] { avionics_.share_out(scenario, step, wanted); });
      return avionics_.commands();
    } else {
      return {saturated(wanted, scenario.torque_limit)};
    }
  }

 private:
  const Job<Scalar>& job_;
  Law law_;
  Unless<!kEquipped, Avionics<Real, Chain>> avionics_;
};

}  // namespace koopmc::kernels
