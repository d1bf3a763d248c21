// Condenses a prediction whose attitude rows vary along the horizon, as in a nonlinear model's
// linearisation. The rate's response to an input is one constant matrix. The symbols and the
// variables are those of condenser.hpp; the last variable, ν, has no effect here.
#pragma once

#include "kernels/qp/condenser.hpp"

namespace koopmc::kernels {

template <class Real>
class VaryingCondenser {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN VaryingCondenser(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        horizon_(job.controller.horizon),
        inputs_(3 * horizon_),
        responses_(workspace.scratch(kOutputs * (horizon_ + 1))),
        rate_gain_(workspace.scratch(9)),
        attitude_gains_(workspace.scratch(12 * triangle_size(horizon_))),
        weighted_(workspace.scratch(kOutputs * inputs_)),
        linear_(workspace.scratch(inputs_)) {}

  // The model fills these three. Variable i acts on the last i/3 + 1 steps.
  KOOPMC_INLINE Real& gain(int rate_axis, int /*m*/, int axis) const {
    return rate_gain_[3 * rate_axis + axis];
  }
  KOOPMC_INLINE Real* attitude_gain(int i, int steps_before_end) const {
    const int a = i / 3;
    return attitude_gains_ + 12 * (triangle_size(a) + steps_before_end) + 4 * (i % 3);
  }
  KOOPMC_INLINE Real& free(int step, int output) const {
    return responses_[kOutputs * step + output];
  }

  KOOPMC_INLINE Real drift(int /*step*/, int /*output*/) const { return Real(0); }
  KOOPMC_INLINE Real linear(int i) const { return i < inputs_ ? linear_[i] : Real(0); }

  template <class Team, class Weight>
  KOOPMC_STAGE void prepare(Team team, const OutputWeight<Weight>& terminal, Real emphasis) const {
    team.for_each(inputs_, [&](int i) {
      const Output<Real> weighted = emphasis * times(terminal, column(i, 0));
      store(weighted, weighted_ + kOutputs * i);
      Real total = dot(weighted, load<kOutputs, Real>(&free(horizon_, 0)));
      for (int s = 1; s <= i / 3; ++s) {
        const Output<Real> response = column(i, s);
        KOOPMC_UNROLL
        for (int o = 0; o < kOutputs; ++o) {
          total += constants_.state_weight[o] * response[o] * free(horizon_ - s, o);
        }
      }
      linear_[i] = total;
    });
  }

  template <class Team>
  KOOPMC_STAGE void assemble(Team team, Triangle<Real> hessian) const {
    team.for_each(inputs_ + 1, [&](int i) {
      hessian(inputs_, i) = Real(Scalar(i == inputs_));
      if (i < inputs_) assemble_row(i, hessian.row(i));
    });
  }

  template <class Team>
  KOOPMC_FN Output<Real> terminal_output(Team team, const Real* solution) const {
    return make_vec<kOutputs>([&](int o) {
      return free(horizon_, o) + sum(team, inputs_, [&](int i) {
               return (o < 3 ? gain(o, 0, i % 3) : attitude_gain(i, 0)[o - 3]) * solution[i];
             });
    });
  }

 private:
  KOOPMC_INLINE Output<Real> column(int i, int steps_before_end) const {
    return make_vec<kOutputs>([&](int o) {
      return o < 3 ? gain(o, 0, i % 3) : attitude_gain(i, steps_before_end)[o - 3];
    });
  }

  KOOPMC_INLINE void assemble_row(int i, Real* row) const {
    const Output<Real> last = column(i, 0);
    const Vec3<Real> rate_stage = make_vec<3>([&](int c) {
      return dot(make_vec<3>([&](int o) { return constants_.state_weight[o] * last[o]; }),
                 make_vec<3>([&](int o) { return gain(o, 0, c); }));
    });
    for (int b = 0; b <= i / 3; ++b) {
      Vec3<Real> block = make_vec<3>([&](int c) {
        return Scalar(b) * rate_stage[c] +
               dot(last, load<kOutputs, Real>(weighted_ + kOutputs * (3 * b + c)));
      });
      for (int s = 1; s <= b; ++s) {
        const Quat<Real> left = make_vec<4>(
            [&](int o) { return constants_.state_weight[3 + o] * attitude_gain(i, s)[o]; });
        KOOPMC_UNROLL
        for (int c = 0; c < 3; ++c)
          block[c] += dot(left, load<4, Real>(attitude_gain(3 * b, s) + 4 * c));
      }
      KOOPMC_UNROLL
      for (int c = 0; c < 3; ++c) {
        if (3 * b + c <= i) row[3 * b + c] = block[c];
      }
    }
    row[i] += constants_.input_weight[i % 3];
  }

  const Constants<Scalar>& constants_;
  int horizon_;
  int inputs_;
  Real* responses_;       // [step][output]
  Real* rate_gain_;       // [rate axis][input axis]
  Real* attitude_gains_;  // [a][steps before the end ≤ a][axis][q's four]
  Real* weighted_;        // P times each variable's last response
  Real* linear_;
};

}  // namespace koopmc::kernels
