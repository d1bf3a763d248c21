// The Koopman MPC, fed by a filter of the state, the inertia and the disturbance.
#pragma once

#include "kernels/adaptation/belief.hpp"
#include "kernels/adaptation/body_filter.hpp"
#include "kernels/controllers/koopman_mpc.hpp"

namespace koopmc::kernels {

template <class Real>
class OffsetFree {
  using Scalar = ScalarOf<Real>;

 public:
  struct Shape {
    bool cancel_disturbance;
    bool filter_state;
    bool refresh_terminal;
  };
  struct Settings {
    FilterNoise<Scalar> noise;
    Scalar terminal_growth;  // 1/(1 − κ)
  };
  static constexpr int kThreadBytes = kMostThreadBytes;

  KOOPMC_FN OffsetFree(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        filter_(job, settings_in<Settings>(job.own).noise, workspace),
        mpc_(job, workspace),
        belief_(workspace.template state_record<Belief<Real>>()),
        torque_(workspace.template state_record<Vec3<Real>>()) {
    workspace.note(Kept::learnt, belief_, kFields<Belief>);
  }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    const Constants<Scalar>& constants = job_.constants;
    mpc_.reset(team);
    team.for_each(kOutputs, [&](int i) {
      belief_->terminal_weight[i] = load<kOutputs, Real>(constants.terminal_weight[i].at);
      if (i < 3) belief_->inertia[i] = load<3, Real>(constants.inertia[i].at);
    });
  }

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, Observation<Real> observation) const {
    const Shape& shape = shape_in<Shape>(job_.own);
    if (observation.step == 0) {
      filter_.start(team, observation.measured);
    } else {
      filter_.predict(team, *torque_ - observation.withheld, belief_->inertia);
      if (any(observation.new_goal)) filter_.shift(team, observation.new_goal, observation.jump);
      filter_.correct(team, observation.measured);
    }
    const auto& estimate = filter_.estimate();
    team.single([&] {
      adopt_inertia(job_.constants, estimate.mobility, *belief_);
      if (shape.refresh_terminal)
        refresh_terminal_weight(job_.constants, settings_in<Settings>(job_.own).terminal_growth,
                                *belief_);
    });
    if (shape.filter_state) observation.measured = estimate.body;
    const Vec3<Real> disturbance =
        shape.cancel_disturbance ? estimate.disturbance : zeros<3, Real>();
    const Command<Real> command = mpc_.step(team, observation, *belief_, disturbance);
    team.single([&] { *torque_ = saturated(command.torque, observation.allowed); });
    return command;
  }

  // ‖ΔB‖, then Ĵ as xx, yy, zz, xy, xz, yz, then d̂.
  template <class Team>
  KOOPMC_FN void report(Team team, Real* columns) const {
    mpc_.report(team, columns);
    team.single([&] {
      const Mat3<Real>& j = belief_->inertia;
      store(Vec<Real, 6>{j[0][0], j[1][1], j[2][2], j[0][1], j[0][2], j[1][2]}, columns + 1);
      store(filter_.estimate().disturbance, columns + 7);
    });
  }

 private:
  const Job<Scalar>& job_;
  BodyFilter<Real> filter_;
  KoopmanMpc<Real, QuaternionLifting, true> mpc_;
  Belief<Real>* belief_;
  Vec3<Real>* torque_;  // commanded at the last step
};

}  // namespace koopmc::kernels
