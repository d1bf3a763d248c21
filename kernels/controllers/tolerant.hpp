// A saturated regulator on the outlook of delay_observer.hpp. By axes, with θ, ω, g and a from
// there,
//
//   g v = −w² θ − 2 ζ w ω − a,    τ = J₀ v.
//
// At ζ = 1/√2 this is the LQR of a double integrator. Its bandwidth w falls far from the goal, so
// that w² θ stays a fixed multiple of what the axes really deliver, and the damping grows where the
// body could not otherwise be stopped in time.
#pragma once

#include "kernels/adaptation/delay_observer.hpp"
#include "kernels/adaptation/supervisor.hpp"

namespace koopmc::kernels {

template <class Real>
class Tolerant {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kThreadBytes = 6144;
  static constexpr Scalar kLeastReserve = 0.21;  // of an axis's torque, whatever the disturbance
  static constexpr Scalar kRateMargin = 0.9;     // of the rate limit, which it steers to

  // Once stopping at the goal needs this share of the torque, the damping grows with this slope.
  static constexpr Scalar kBrakingOnset = 1;
  static constexpr Scalar kBrakingSlope = 2.5;

  struct Settings {
    AxisNoise<Scalar> noise;
    Scalar bandwidth;
    Scalar damping;   // ζ
    Scalar patience;  // what the axes deliver, over w² θ; 0 keeps w as it is
    // Each is 1, or 0 to do without that part.
    Scalar cancels;
    Scalar supervises;
  };

  // The bandwidth that the angle's term has on each axis, and that of the rate's.
  struct Schedule {
    Vec3<Real> stiffness;
    Vec3<Real> damping;
  };

  KOOPMC_FN Tolerant(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        settings_(settings_in<Settings>(job.own)),
        observer_(job, settings_.noise, workspace),
        memory_(workspace.template state_record<Memory>()) {
    workspace.note(Kept::learnt, memory_, kFields<Supervisor>, 3);
  }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    team.single([&] {
      memory_->command = zeros<3, Real>();
      memory_->supervisor.start();
    });
  }

  template <class Team>
  KOOPMC_STAGE Command<Real> step(Team team, const Observation<Real>& seen) const {
    return steer(team, seen, [&](const Outlook<Real>& ahead, const Schedule& now) {
      return times(constants_.inertia, regulate(ahead, now));
    });
  }

  // With core(outlook, schedule) → τ in the regulator's place.
  template <class Team, class Core>
  KOOPMC_INLINE Command<Real> steer(Team team, const Observation<Real>& seen, Core core) const {
    const Vec3<Real> given = memory_->command - times(constants_.inverse_inertia, seen.withheld);
    observer_.update(team, seen, given, memory_->supervisor.vigour);
    const Outlook<Real> ahead = observer_.outlook();
    const Vec3<Real> torque = saturated(core(ahead, schedule(ahead, seen.allowed)), seen.allowed);
    team.sync();
    team.single([&] {
      memory_->command = times(constants_.inverse_inertia, torque);
      if (settings_.supervises > 0) memory_->supervisor.watch(constants_.step, memory_->command);
    });
    return {torque};
  }

  // After ‖ΔB‖: the gain, the delay and the vigour of each axis.
  template <class Team>
  KOOPMC_FN void report(Team team, Real* columns) const {
    team.single([&] {
      const Outlook<Real> ahead = observer_.outlook();
      store(ahead.gain, columns + 1);
      store(ahead.delay, columns + 4);
      store(memory_->supervisor.vigour, columns + 7);
    });
  }

 private:
  struct Memory {
    Vec3<Real> command;  // v, of the step before
    Supervisor<Real> supervisor;
  };

  // θ over the acceleration that is left beside the disturbance, in s².
  KOOPMC_INLINE Real burden(const Outlook<Real>& ahead, const TorqueBox<Real>& allowed) const {
    const Vec3<Real> disturbance = observer_.means(axis_state::disturbance);
    return norm(make_vec<3>([&](int i) {
      const Real limit = Real(0.5) * (allowed.most[i] - allowed.least[i]);
      const Real full = ahead.gain[i] * constants_.inverse_inertia[i][i] * limit;
      const Real left = max(full - abs(disturbance[i]), kLeastReserve * full);
      return ahead.angle[i] / max(left, Real(1e-9));
    }));
  }

  KOOPMC_INLINE Schedule schedule(const Outlook<Real>& ahead,
                                  const TorqueBox<Real>& allowed) const {
    const Real load = settings_.patience > 0 ? burden(ahead, allowed) : Real(0);
    const Real closing = min(dot(ahead.angle, ahead.rate), Real(0)) /
                         (dot(ahead.angle, ahead.angle) + Real(1e-12));  // in 1/s
    const Real needed = Real(0.5) * closing * closing * load;
    const Real braking = Real(1) + kBrakingSlope * max(needed - kBrakingOnset, Real(0));
    const Vec3<Real> top = Real(settings_.bandwidth) * memory_->supervisor.vigour;
    const Vec3<Real> stiffness = make_vec<3>([&](int i) {
      const Real excess = top[i] * top[i] * (settings_.patience * load);
      return top[i] / sqrt(sqrt(Real(1) + excess * excess));
    });
    return {stiffness, make_vec<3>([&](int i) { return min(braking * stiffness[i], top[i]); })};
  }

  KOOPMC_INLINE Vec3<Real> regulate(const Outlook<Real>& ahead, const Schedule& now) const {
    const Vec3<Real> damping = Real(2 * settings_.damping) * now.damping;
    const Vec3<Real> approach = make_vec<3>(
        [&](int i) { return now.stiffness[i] * now.stiffness[i] * ahead.angle[i] / damping[i]; });
    const Real haste = largest_magnitude(make_vec<3>(
        [&](int i) { return approach[i] * (1 / (kRateMargin * constants_.rate_limit[i])); }));
    const Vec3<Real> rate_error = ahead.rate + (Real(1) / max(haste, Real(1))) * approach;
    return make_vec<3>([&](int i) {
      return -(damping[i] * rate_error[i] + settings_.cancels * ahead.disturbance[i]) /
             ahead.gain[i];
    });
  }

  const Constants<Scalar>& constants_;
  const Settings& settings_;
  DelayObserver<Real> observer_;
  Memory* memory_;
};

}  // namespace koopmc::kernels
