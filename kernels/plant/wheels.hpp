// Reaction wheels. Wheel i has the axis g_i, a column of G, and the momentum h_i about it. They add
// Gh to the angular momentum, and the hub gets −Gḣ in place of the torque τ that is asked for.
//
// τ passes the drive first, and is then shared out. The controller is told what is withheld. Flight
// code may command each motor itself, and nothing then makes up for one that falls short.
//
// A failed motor gives nothing. Friction slows each wheel, its dry part holds one that has stopped,
// and no wheel passes its momentum limit. ḣ is constant over a substep, so the hub takes exactly
// what the wheels give.
#pragma once

#include "kernels/plant/drive.hpp"
#include "kernels/plant/wheel_allocation.hpp"

namespace koopmc::kernels {

template <class Real>
class Wheels : public Component<Real>,
               public role::Actuator,
               public role::Sensor,
               public role::Reporter {
  using Scalar = ScalarOf<Real>;

 public:
  // Of an axis's limit. The sweeps may leave less than this, and no controller should act on that.
  static constexpr Scalar kLeastWithheld = 1e-4;

  using Inputs = WheelSet<Real>;
  struct Shape {
    int count;
    bool failure_known;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Allocator {
   public:
    KOOPMC_FN Flight(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>&)
        : job_(job), shape_(shape_in<Shape>(own)) {}

    KOOPMC_INLINE static Vec3<Real> capacity(const Inputs& in, const Scenario<Real>& scenario,
                                             int step) {
      return select(in.is_known(step), in.new_limits, scenario.axis_limits);
    }
    KOOPMC_INLINE void disclose(const Inputs& in, int step, FlightInput<Real>& told) const {
      for (int i = 0; i < shape_.count; ++i) {
        told.failed_wheel = select(in.is_known(step) && in.wheels[i].failure_step == in.known_step,
                                   Real(Scalar(i)), told.failed_wheel);
      }
    }
    KOOPMC_INLINE void gauge(const Inputs& in, const FlightInput<Real>& told,
                             Readings<Real>& readings) const {
      for (int i = 0; i < shape_.count; ++i) add_to(readings, in.wheels[i], told.wheel_momenta[i]);
    }
    KOOPMC_INLINE void obey(const Inputs& in, const Order<Real>& order,
                            const FlightOutput<Real>& asked, Allotment<Real>& given) const {
      for (int i = 0; i < shape_.count; ++i) {
        Real& motor = order.duties[job_.simulation.thrusters + i];
        motor =
            clamp(asked.wheel_torques[i], -in.wheels[i].torque_limit, in.wheels[i].torque_limit);
        given.torque = given.torque - motor * in.wheels[i].axis;
      }
    }
    KOOPMC_INLINE void issue(const Inputs& in, int step, const Vec3<Real>& command,
                             const Real* /*duties*/, const FlightInput<Real>& told,
                             FlightOutput<Real>& out) const {
      CompensatedSum<Real> momenta[kMaxWheels];
      for (int i = 0; i < kMaxWheels; ++i) momenta[i] = {told.wheel_momenta[i], Real(0)};
      const Scalar period = job_.constants.step;
      out.torque = command;
      out.withheld = zeros<3, Real>();
      WheelAllocation<Real>{job_,    shape_.count,         period,
                            momenta, out.wheel_torques.at, out.withheld.at}
          .allocate(in, step, command);
      out.wheel_torques = Real(1 / period) * out.wheel_torques;
      out.withheld = worth_telling(out.withheld, told.torque_limits);
    }

   private:
    const Job<Scalar>& job_;
    const Shape& shape_;
  };

  KOOPMC_FN Wheels(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        drive_(job, workspace),
        momenta_(reinterpret_cast<CompensatedSum<Real>*>(workspace.state(2 * shape_.count))),
        withheld_(workspace.state(3)),
        motors_(workspace.scratch(shape_.count)),
        motor_drives_(workspace.state(has_motor_drives() ? kMotorTriples * drive_.size() : 0)) {
    for (int i = 0; i < shape_.count; ++i) {
      workspace.note(Kept::momentum, momenta_, 1, 2 * i);
      workspace.note(Kept::learnt, momenta_, 1, 2 * i + 1);
    }
  }

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs& in) const {
    drive_.reset(team);
    fill(team, 3, withheld_, Real(0));
    if (has_motor_drives()) fill(team, kMotorTriples * drive_.size(), motor_drives_, Real(0));
    team.for_each(shape_.count, [&](int i) { momenta_[i] = {in.wheels[i].momentum, Real(0)}; });
  }

  template <class Team>
  KOOPMC_INLINE void sense(Team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* /*runs*/, Readings<Real>& readings) const {
    readings.withheld =
        readings.withheld +
        worth_telling(load<3, Real>(withheld_), Flight::capacity(in, now.scenario, now.step));
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) add_to(readings, in.wheels[i], momenta_[i].total);
  }

  KOOPMC_INLINE void report(const Inputs&, const Instant<Real>&, Telemetry<Real>& telemetry) const {
    KOOPMC_ROLLED
    for (int i = 0; telemetry.wheel_momenta != nullptr && i < shape_.count; ++i)
      telemetry.wheel_momenta[i] = momenta_[i].total;
  }

  KOOPMC_INLINE void actuate(const Inputs& in, const Instant<Real>& now, const Vec3<Real>& command,
                             [[maybe_unused]] const Real* duties, Effort<Real>& effort) const {
    const int step = now.step;
    const Real length = substep_length(job_);
    if (now.substep == 0) store(zeros<3, Real>(), withheld_);
    WheelAllocation<Real>{job_, shape_.count, substep_length(job_), momenta_, motors_, withheld_}
        .allocate(in, step, mean_of(drive_.delivered(now, drive_.delayed(now, command))));
    if constexpr (kLanes<Real> != 1) {
      if (has_motor_drives())
        drive_motors(in, Instant<Real>(now), duties + job_.simulation.thrusters);
    }
    Vec3<Real> start = zeros<3, Real>();
    Vec3<Real> gained = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int i = 0; i < shape_.count; ++i) {
      const Wheel<Real>& wheel = in.wheels[i];
      const Real momentum = momenta_[i].total;
      const Real limit = wheel.momentum_limit;
      const Real motor = select(Real(Scalar(step)) >= wheel.failure_step, Real(0), motors_[i]);
      const Real driven = motor - wheel.drag * (momentum + Real(0.5) * motor);
      const Real grip = length * wheel.friction;
      const Real change = clamp(driven - clamp(momentum + driven, -grip, grip), -limit - momentum,
                                limit - momentum);
      momenta_[i].add(change);
      momenta_[i].total = clamp(momenta_[i].total, -limit, limit);  // against rounding
      start = start + momentum * wheel.axis;
      gained = gained + change * wheel.axis;
    }
    effort.torque = effort.torque - repeated<3>((Real(1) / length) * gained);
    effort.momentum =
        effort.momentum + Profile<Real>{start, start + Real(0.5) * gained, start + gained};
  }

 private:
  // By Simpson's rule, as Runge-Kutta would sum it.
  KOOPMC_INLINE static Vec3<Real> mean_of(const Profile<Real>& torque) {
    return Real(Scalar(1) / 6) * (torque[0] + Real(4) * torque[1] + torque[2]);
  }

  KOOPMC_INLINE static Vec3<Real> worth_telling(const Vec3<Real>& withheld,
                                                const Vec3<Real>& limits) {
    return make_vec<3>([&](int i) KOOPMC_LAMBDA {
      return select(abs(withheld[i]) > Real(kLeastWithheld) * limits[i], withheld[i], Real(0));
    });
  }

  KOOPMC_INLINE static void add_to(Readings<Real>& readings, const Wheel<Real>& wheel,
                                   Real momentum) {
    readings.wheel_momentum = readings.wheel_momentum + momentum * wheel.axis;
    readings.momentum_share = max(readings.momentum_share, abs(momentum) / wheel.momentum_limit);
  }

  // Flight code flies on the CPU alone.
  KOOPMC_INLINE bool has_motor_drives() const {
    return kLanes<Real> != 1 && job_.simulation.pilot == Pilot::flight_code;
  }

  // Each motor's own command is delayed and lagged. The errors in body axes act on their sum.
  KOOPMC_STAGE void drive_motors(const Inputs& in, const Instant<Real>& now,
                                 const Real* asked) const {
    Real given[3 * kMotorTriples];
    Workspace<Real> memory(motor_drives_, nullptr);
    for (int first = 0; first < shape_.count; first += 3) {
      const Drive<Real> drive(job_, memory);
      store(mean_of(drive.delivered(now, drive.delayed(now, load<3, Real>(asked + first)), false)),
            given + first);
    }
    Vec3<Real> sum = zeros<3, Real>();
    for (int i = 0; i < shape_.count; ++i) sum = sum + given[i] * in.wheels[i].axis;
    const Vec3<Real> error = distorted(now.scenario.drive, now.step, sum) - sum;
    for (int i = 0; i < shape_.count; ++i) {
      const Wheel<Real>& wheel = in.wheels[i];
      const Real share = dot(select(in.is_known(now.step), wheel.new_share, wheel.share), error);
      motors_[i] += Real(substep_length(job_)) *
                    clamp(given[i] + share, -wheel.torque_limit, wheel.torque_limit);
    }
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  Drive<Real> drive_;
  CompensatedSum<Real>* momenta_;  // h
  Real* withheld_;                 // the mean so far over this step
  Real* motors_;                   // their impulses over the substep
  Real* motor_drives_;             // the memory of a Drive for each three
};

}  // namespace koopmc::kernels
