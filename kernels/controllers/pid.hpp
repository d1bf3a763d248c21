// With e = sgn(q0) q_v, and each product by axes,
//
//   τ = −s kp e − kd ω − d.
//
// s ≤ 1 keeps the rate that the first two terms steer to, s kp e / kd, within the slew rate.
// d is the torque that it holds against: ki ∫e dt, or else a low pass of J ω̇ − τ.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

template <class Real>
class Pid {
  using Scalar = ScalarOf<Real>;

 public:
  struct Settings {
    Vec3<Scalar> kp;
    Vec3<Scalar> kd;
    Vec3<Scalar> ki;
    Vec3<Scalar> haste;    // kp / (kd · slew rate); zero without a slew rate
    Scalar observer_gain;  // the low pass's weight of a new sample; zero without an observer
  };

  KOOPMC_FN Pid(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        settings_(settings_in<Settings>(job.own)),
        memory_(workspace.template state_record<Memory>()) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    team.single([&] { *memory_ = {zeros<3, Real>(), zeros<3, Real>(), zeros<3, Real>()}; });
  }

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, const Observation<Real>& seen) const {
    const Vec3<Real> error = short_error(seen.measured.attitude);
    const Vec3<Real>& rate = seen.measured.rate;
    Vec3<Real> held = memory_->held;
    if (settings_.observer_gain > 0 && seen.step > 0) {
      const Vec3<Real> before =
          select(seen.new_goal, memory_->rate + seen.jump.rate, memory_->rate);
      const Vec3<Real> felt = Real(1 / constants_.step) * times(constants_.inertia, rate - before);
      held =
          held + Real(settings_.observer_gain) * (felt - (memory_->torque - seen.withheld) - held);
    }
    const Real excess = max(norm(entrywise(load<3, Real>(settings_.haste.at), error)), Real(1));
    const Real share = Real(1) / excess;
    const Vec3<Real> wanted = make_vec<3>([&](int i) {
      return -(share * settings_.kp[i] * error[i] + settings_.kd[i] * rate[i] + held[i]);
    });
    const Vec3<Real> torque = saturated(wanted, seen.allowed);
    // The integral rests during a slew, and where it would push further into a limit or a full
    // wheel.
    held = make_vec<3>([&](int i) {
      const MaskOf<Real> winds_up = excess > Real(1) ||
                                    (torque[i] - wanted[i]) * error[i] > Real(0) ||
                                    seen.withheld[i] * error[i] < Real(0);
      return select(winds_up, held[i], held[i] + settings_.ki[i] * constants_.step * error[i]);
    });
    team.sync();
    team.single([&] { *memory_ = {held, rate, torque}; });
    return {torque};
  }

  template <class Team>
  KOOPMC_FN void report(Team team, Real* columns) const {
    team.single([&] { store(memory_->held, columns + 1); });
  }

 private:
  struct Memory {
    Vec3<Real> held;  // d
    Vec3<Real> rate;  // these two: of the step before
    Vec3<Real> torque;
  };

  const Constants<Scalar>& constants_;
  const Settings& settings_;
  Memory* memory_;
};

}  // namespace koopmc::kernels
