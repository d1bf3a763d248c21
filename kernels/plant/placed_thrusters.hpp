// Thrusters with positions. Each fires from the moment that its command arrives, for the share of a
// step that is its duty. A pulse that would be shorter than the minimum is not fired. One valve may
// stick, open or closed. Once that is known, the others make up for it.
#pragma once

#include "kernels/plant/least_propellant.hpp"
#include "kernels/plant/pulses.hpp"

namespace koopmc::kernels {

template <class Real>
class PlacedThrusters : public Component<Real>,
                        public role::Actuator,
                        public role::Force,
                        public role::Reporter {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Vec3<Real> limits;  // a box of torques, all of which they can give
    Real least_share;   // of a step, that a pulse lasts
    Real failed;        // its index
    Real failure_step;
    Real stuck_duty;
    Vec3<Real> stuck_torque;  // as the flight side reckons it
    Real known_step;
    Vec3<Real> new_limits;  // from then on
  };
  using Item = Thruster<Real>;
  struct Shape {
    bool is_steered;  // by the controller
    bool sticks_open;
    bool failure_known;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Allocator {
   public:
    KOOPMC_FN Flight(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : count_(job.simulation.thrusters), shape_(shape_in<Shape>(own)), arrears_(workspace) {}

    KOOPMC_INLINE Vec3<Real> capacity(const Inputs& in, const Scenario<Real>&, int step) const {
      return shape_.is_steered ? limits(in, step) : zeros<3, Real>();
    }
    KOOPMC_INLINE static Vec3<Real> grant(const Inputs& in, int step, const Vec3<Real>& /*field*/,
                                          Requests<Real>& requests) {
      return requests.thrust = scaled_into(requests.thrust, limits(in, step));
    }
    KOOPMC_STAGE Allotment<Real> command(const Inputs& in, const Order<Real>& order) const {
      const Vec3<Real> fired = arrears_.settle(
          order, limits(in, order.step), [&](const Vec3<Real>& asked) KOOPMC_LAMBDA {
            return fire(in, is_known(in, order.step), asked, order.duties);
          });
      return {fired, fired};
    }
    KOOPMC_INLINE void disclose(const Inputs& in, int step, FlightInput<Real>& told) const {
      told.failed_thruster = select(is_known(in, step), in.failed, Real(-1));
      told.is_stuck_open = in.stuck_duty;
    }
    KOOPMC_INLINE void obey(const Inputs& in, const Order<Real>& order,
                            const FlightOutput<Real>& asked, Allotment<Real>& given) const {
      const MaskOf<Real> fires = asked.fires > Real(0);
      if (!any(fires)) return;
      const MaskOf<Real> known = is_known(in, order.step);
      for (int i = 0; i < count_; ++i) {
        const Real duty = select(known && in.failed == Real(Scalar(i)), Real(0),
                                 clamp(asked.duties[i], Real(0), Real(1)));
        order.duties[i] = select(fires, duty, order.duties[i]);
      }
      given.command = given.torque = select(fires, pulse(in, known, order.duties), given.torque);
    }
    KOOPMC_INLINE void issue(const Inputs&, int /*step*/, const Vec3<Real>& /*command*/,
                             const Real* duties, const FlightInput<Real>&,
                             FlightOutput<Real>& out) const {
      for (int i = 0; i < count_; ++i) out.duties[i] = duties[i];
    }

   private:
    KOOPMC_INLINE static MaskOf<Real> is_known(const Inputs& in, int step) {
      return Real(Scalar(step)) >= in.known_step;
    }
    KOOPMC_INLINE static Vec3<Real> limits(const Inputs& in, int step) {
      return select(is_known(in, step), in.new_limits, in.limits);
    }

    KOOPMC_INLINE Vec3<Real> fire(const Inputs& in, MaskOf<Real> known, const Vec3<Real>& asked,
                                  Real* duties) const {
      LeastPropellant<Real>(items_after<Item>(in), count_, select(known, in.failed, Real(-1)),
                            duties)
          .solve(asked - select(known, in.stuck_torque, zeros<3, Real>()));
      return pulse(in, known, duties) + Real(0) * asked;  // which passes a NaN on
    }

    // Drops the pulses that are too short, and gives the torque of the rest.
    KOOPMC_INLINE Vec3<Real> pulse(const Inputs& in, MaskOf<Real> known, Real* duties) const {
      const Item* thrusters = items_after<Item>(in);
      Vec3<Real> fired = select(known, in.stuck_torque, zeros<3, Real>());
      KOOPMC_ROLLED
      for (int i = 0; i < count_; ++i) {
        duties[i] = select(duties[i] < in.least_share, Real(0), duties[i]);
        fired = fired + (duties[i] * thrusters[i].push) * thrusters[i].arm;
      }
      return fired;
    }

    int count_;
    const Shape& shape_;
    Arrears<Real> arrears_;
  };

  KOOPMC_FN PlacedThrusters(const Job<Scalar>& job, ParameterView<Scalar> own,
                            Workspace<Real>& workspace)
      : simulation_(job.simulation),
        shape_(shape_in<Shape>(own)),
        drive_(job, workspace),
        memory_(workspace.template state_record<Memory>()),
        line_(workspace.state(simulation_.delay_slots * simulation_.thrusters)),
        shares_(workspace.scratch(simulation_.thrusters)),
        force_(workspace.template scratch_record<Profile<Real>>()) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs&) const {
    drive_.reset(team);
    team.single([&] { *memory_ = {{Real(0), Real(0)}, zeros<3, Real>()}; });
  }

  KOOPMC_INLINE void report(const Inputs&, const Instant<Real>&, Telemetry<Real>& telemetry) const {
    telemetry.propellant = memory_->propellant.total;
  }

  KOOPMC_INLINE void actuate(const Inputs& in, const Instant<Real>& now,
                             const Vec3<Real>& /*command*/, const Real* duties,
                             Effort<Real>& effort) const {
    effort.torque = effort.torque + burn(in, Instant<Real>(now), duties);
  }

  KOOPMC_INLINE Vec3<Real> force(const Inputs&, const Instant<Real>& now) const {
    return (*force_)[now.half_steps];
  }

 private:
  struct Memory {
    CompensatedSum<Real> propellant;
    Vec3<Real> lagging_force;
  };

  KOOPMC_INLINE Real* duties_of(int step) const {
    return line_ + step % simulation_.delay_slots * simulation_.thrusters;
  }

  // The share of this substep for which each is asked to be open.
  KOOPMC_INLINE void open_valves(const Instant<Real>& now, const Real* duties) const {
    const Real substeps = Scalar(simulation_.substeps);
    KOOPMC_ROLLED
    for (int i = 0; i < simulation_.thrusters; ++i) {
      if (now.substep == 0) duties_of(now.step)[i] = duties[i];
      shares_[i] = Real(0);
    }
    KOOPMC_ROLLED
    for (int age = 0; age < simulation_.delay_slots && age <= now.step; ++age) {
      const Real since = Real(Scalar(age * simulation_.substeps + now.substep)) -
                         now.scenario.drive.delay_substeps;
      const MaskOf<Real> holds = since >= Real(0) && since < substeps;
      if (!any(holds)) continue;
      const Real* held = duties_of(now.step - age);
      KOOPMC_ROLLED
      for (int i = 0; i < simulation_.thrusters; ++i)
        shares_[i] = select(holds, clamp(held[i] * substeps - since, Real(0), Real(1)), shares_[i]);
    }
  }

  KOOPMC_STAGE Profile<Real> burn(const Inputs& in, const Instant<Real>& now,
                                  const Real* duties) const {
    open_valves(now, duties);
    const Real stuck = select(Real(Scalar(now.step)) >= in.failure_step, in.failed, Real(-1));
    Demand<Real> torque = {zeros<3, Real>(), zeros<3, Real>(), Real(0)};
    Demand<Real> force = torque;
    Real spent = Real(0);
    KOOPMC_ROLLED
    for (int i = 0; i < simulation_.thrusters; ++i) {
      const Real share = select(stuck == Real(Scalar(i)), in.stuck_duty, shares_[i]);
      if (!any(share > Real(0))) continue;
      const Item& one = items_after<Item>(in)[i];
      const Real tilt = share * pulse_tilt(share);
      const Vec3<Real> full = (one.gain * one.push) * one.arm;
      torque = {torque.torque + share * full, torque.tilt + tilt * full, Real(0)};
      force = {force.torque + share * one.force, force.tilt + tilt * one.force, Real(0)};
      spent += share * one.flow;
    }
    memory_->propellant.add(spent);
    *force_ = lagged(now.scenario.drive, force, memory_->lagging_force.at);
    return drive_.delivered(now, torque, shape_.is_steered);
  }

  const SimulationShape& simulation_;
  const Shape& shape_;
  Drive<Real> drive_;
  Memory* memory_;
  Real* line_;  // [step][thruster], the duties that may still be on their way
  Real* shares_;
  Profile<Real>* force_;
};

}  // namespace koopmc::kernels
