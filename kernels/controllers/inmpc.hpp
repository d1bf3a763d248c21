// Nonlinear MPC on the incremental model, by Gauss-Newton steps from the shifted last plan.
//
//   ω⁺ = ω + Ts (b + J⁻¹τ),   q⁺ = q ⊗ d,   d = (1, v)/|(1, v)|,   v = Ts (ω + ω⁺)/4.
//
// b filters the measured acceleration less J⁻¹τ_previous, so that both pass through the same lag.
#pragma once

#include "kernels/controllers/hemisphere.hpp"
#include "kernels/controllers/planner.hpp"
#include "kernels/qp/varying_condenser.hpp"

namespace koopmc::kernels {

template <class Real>
class Inmpc {
  using Scalar = ScalarOf<Real>;

  struct Memory {
    Vec3<Real> bias;  // b
    Vec3<Real> rate;
    Vec3<Real> torque;
  };
  struct Knot {
    Quat<Real> attitude;  // at the start of the step
    Quat<Real> turn;      // d
  };

 public:
  struct Shape {
    int sqp_iterations;
  };
  struct Settings {
    Scalar filter_gain;  // of b, for one step
  };
  // At the default horizon it needs a little more than the other MPCs.
  static constexpr int kThreadBytes = kDenseThreadBytes<Real> / 32 * 33;

  KOOPMC_FN Inmpc(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        horizon_(job.controller.horizon),
        hemisphere_(workspace),
        planner_(job, workspace),
        memory_(workspace.template state_record<Memory>()),
        guess_(workspace.state(3 * horizon_)),
        knots_(reinterpret_cast<Knot*>(workspace.scratch(8 * horizon_))) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    planner_.reset(team);
    fill(team, 3 * horizon_, guess_, Real(0));
    team.single([&] { memory_->bias = zeros<3, Real>(); });
  }

  template <class Team>
  KOOPMC_STAGE Command<Real> step(Team team, const Observation<Real>& observation) const {
    const Constants<Scalar>& constants = job_.constants;
    const BodyState<Real> body =
        hemisphere_.view(team, observation.measured, observation.step).body;
    if (observation.step > 0) {
      team.single([&] {
        const Vec3<Real> before =
            select(observation.new_goal, memory_->rate + observation.jump.rate, memory_->rate);
        const Vec3<Real> unexplained =
            Real(1 / constants.step) * (body.rate - before) -
            times(constants.inverse_inertia, memory_->torque - observation.withheld);
        const Real gain = settings_in<Settings>(job_.own).filter_gain;
        memory_->bias = memory_->bias + gain * (unexplained - memory_->bias);
      });
    }
    Command<Real> command;
    for (int left = shape_in<Shape>(job_.own).sqp_iterations - 1; left >= 0; --left) {
      linearise(team, body);
      const QpOutcome<Real> before = command.qp;
      command =
          planner_.plan(team, constants.terminal_weight, {zeros<3, Real>(), observation, Real(0)})
              .command;
      command.qp = {max(before.status, command.qp.status),
                    before.iterations + command.qp.iterations};
      // The last pass shifts the plan by a step and repeats its final input.
      team.for_each(3 * horizon_, [&](int i) {
        guess_[i] = planner_.solution()[left == 0 && i >= 3 ? i - 3 : i];
      });
    }
    team.single([&] {
      memory_->rate = body.rate;
      memory_->torque = saturated(command.torque, observation.allowed);
    });
    return command;
  }

 private:
  template <class Team>
  KOOPMC_STAGE void linearise(Team team, const BodyState<Real>& body) const {
    const VaryingCondenser<Real>& condenser = planner_.condenser();
    team.single([&] { roll_out(body); });
    team.for_each(3 * horizon_, [&](int i) { differentiate(i); });
    team.for_each(horizon_, [&](int s) {
      Quat<Real> free = load<4, Real>(&condenser.free(horizon_ - s, 3));
      for (int i = 3 * s; i < 3 * horizon_; ++i) {
        free = free - guess_[i] * load<4, Real>(condenser.attitude_gain(i, s));
      }
      store(free, &condenser.free(horizon_ - s, 3));
    });
  }

  // Leaves the guess's attitudes, and the rates without input, in the condenser's free response.
  KOOPMC_INLINE void roll_out(BodyState<Real> body) const {
    const Real h = job_.constants.step;
    Vec3<Real> coasting = body.rate;
    for (int step = 0; step < horizon_; ++step) {
      const Vec3<Real> torque = load<3, Real>(guess_ + 3 * (horizon_ - 1 - step));
      const Vec3<Real> rate =
          body.rate + h * (memory_->bias + times(job_.constants.inverse_inertia, torque));
      const Vec3<Real> v = (Real(0.25) * h) * (body.rate + rate);
      knots_[step] = {body.attitude, normalised(Quat<Real>{Real(1), v[0], v[1], v[2]})};
      body = {product(body.attitude, knots_[step].turn), rate};
      coasting = coasting + h * memory_->bias;
      store(output_of<Real>({body.attitude, coasting}), &planner_.condenser().free(step + 1, 0));
    }
  }

  KOOPMC_INLINE void differentiate(int i) const {
    const Scalar h = job_.constants.step;
    const Vec3<Real> rate_change =
        Real(h) * load<3, Real>(job_.constants.inverse_inertia[i % 3].at);
    if (i < 3) {
      KOOPMC_UNROLL
      for (int o = 0; o < 3; ++o) planner_.condenser().gain(o, 0, i) = rate_change[o];
    }
    Quat<Real> change = zeros<4, Real>();
    for (int s = i / 3; s >= 0; --s) {
      const Knot& knot = knots_[horizon_ - 1 - s];
      const Vec3<Real> dv = (knot.turn[0] * (s == i / 3 ? h / 4 : h / 2)) * rate_change;
      const Quat<Real> turn_change =
          Quat<Real>{Real(0), dv[0], dv[1], dv[2]} - dot(vector_part(knot.turn), dv) * knot.turn;
      change = product(change, knot.turn) + product(knot.attitude, turn_change);
      store(change, planner_.condenser().attitude_gain(i, s));
    }
  }

  const Job<Scalar>& job_;
  int horizon_;
  Hemisphere<Real> hemisphere_;
  Planner<Real, VaryingCondenser<Real>, FaceSolver<Real>, true> planner_;
  Memory* memory_;
  Real* guess_;  // in the order of the QP's variables
  Knot* knots_;
};

}  // namespace koopmc::kernels
