// Condenses the prediction of a linear model into a QP: minimise ½xᵀHx + fᵀx over the inputs alone.
//
//   N            the horizon, in steps
//   u_i          the input of step i, on three axes
//   y_i          the seven outputs [ω; q] − goal after i steps
//   Q, R, P      the weights on an output, on an input and on y_N
//   A, B, C      the model: z⁺ = A z + B u and y = C z
//   G_m          C Aᵐ B, the response of y to an input m + 1 steps earlier
//   ν            how far the start is moved from the measurement towards the last prediction
//   free, drift  y with no input and ν = 0, and its change for a unit of ν
//
// The variables x are the inputs from the last to the first, v_a = u_(N−1−a), and then ν. The
// paper's μ is ν over the whole distance; ν keeps the last row of H at one scale however small that
// becomes.
//
//   H_ab = G_aᵀ P G_b + Σ_(s=1..b) G_(a−s)ᵀ Q G_(b−s)    for a ≥ b, and R more for a = b,
//
// so each block diagonal is one running sum. H and f are half of the paper's.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"
#include "kernels/qp/triangle.hpp"

namespace koopmc::kernels {

template <class Real>
class Condenser {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN Condenser(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        horizon_(job.controller.horizon),
        inputs_(3 * horizon_),
        responses_(workspace.scratch(2 * kOutputs * (horizon_ + 1))),
        gains_(workspace.scratch(kOutputs * inputs_)),
        weighted_(workspace.scratch(kOutputs * inputs_)),
        linear_(workspace.scratch(inputs_ + 1)),
        last_row_(workspace.scratch(inputs_ + 1)) {}

  // The model fills these three: G_m, the outputs without input, and their change per unit of ν.
  KOOPMC_INLINE Real& gain(int output, int m, int axis) const {
    return gains_[output * inputs_ + 3 * m + axis];
  }
  KOOPMC_INLINE Real& free(int step, int output) const {
    return responses_[2 * kOutputs * step + output];
  }
  KOOPMC_INLINE Real& drift(int step, int output) const { return free(step, kOutputs + output); }

  KOOPMC_INLINE Real linear(int i) const { return linear_[i]; }

  // The terminal cost is emphasis · yᵀ terminal y.
  template <class Team, class Weight>
  KOOPMC_STAGE void prepare(Team team, const OutputWeight<Weight>& terminal, Real emphasis) const {
    team.for_each(inputs_, [&](int i) { weigh_column(terminal, emphasis, i / 3, i % 3); });
    constexpr int axes = kAxesPerItem<Team>;
    team.for_each(inputs_ / axes,
                  [&](int item) { add_stage_terms<axes>(item * axes / 3, item * axes % 3); });

    const auto stage_sum = [&](int offset) {
      return sum(team, horizon_, [&](int step) {
        return dot(stage_weighted(load<kOutputs, Real>(&drift(step, 0))),
                   load<kOutputs, Real>(&free(step, offset)));
      });
    };
    const Real with_free = stage_sum(0);
    const Real with_itself = stage_sum(kOutputs);
    team.single([&] {
      const auto last = load<kOutputs, Real>(&drift(horizon_, 0));
      const Output<Real> weighted = emphasis * times(terminal, last);
      linear_[inputs_] = with_free + dot(weighted, load<kOutputs, Real>(&free(horizon_, 0)));
      last_row_[inputs_] = with_itself + dot(weighted, last) + constants_.interpolation_weight;
    });
  }

  template <class Team>
  KOOPMC_STAGE void assemble(Team team, Triangle<Real> hessian) const {
    constexpr int axes = kAxesPerItem<Team>;
    team.for_each(inputs_ / axes, [&](int item) {
      walk_diagonal<axes>(hessian, item * axes / 3, item * axes % 3);
    });
    team.for_each(inputs_ + 1, [&](int i) {
      hessian(inputs_, i) = last_row_[i];
      if (i < inputs_) hessian(i, i) += constants_.input_weight[i % 3];
    });
  }

  template <class Team>
  KOOPMC_FN Output<Real> terminal_output(Team team, const Real* solution) const {
    return make_vec<kOutputs>([&](int o) {
      return free(horizon_, o) + solution[inputs_] * drift(horizon_, o) +
             sum(team, inputs_, [&](int i) { return gain(o, i / 3, i % 3) * solution[i]; });
    });
  }

 private:
  KOOPMC_INLINE Output<Real> stage_weighted(const Output<Real>& y) const {
    return make_vec<kOutputs>([&](int o) { return constants_.state_weight[o] * y[o]; });
  }

  template <class Weight>
  KOOPMC_INLINE void weigh_column(const OutputWeight<Weight>& terminal, Real emphasis, int a,
                                  int axis) const {
    const auto column = make_vec<kOutputs>([&](int o) { return gain(o, a, axis); });
    const Output<Real> weighted = emphasis * times(terminal, column);
    const int i = 3 * a + axis;
    KOOPMC_UNROLL
    for (int o = 0; o < kOutputs; ++o) weighted_[o * inputs_ + i] = weighted[o];
    linear_[i] = dot(weighted, load<kOutputs, Real>(&free(horizon_, 0)));
    last_row_[i] = dot(weighted, load<kOutputs, Real>(&drift(horizon_, 0)));
  }

  template <int Axes>
  KOOPMC_INLINE void add_stage_terms(int a, int first_axis) const {
    const int i = 3 * a + first_axis;
    auto linear = load<Axes, Real>(linear_ + i);
    auto coupling = load<Axes, Real>(last_row_ + i);
    for (int s = 1; s <= a; ++s) {
      KOOPMC_UNROLL
      for (int o = 0; o < kOutputs; ++o) {
        const auto column = load<Axes, Real>(&gain(o, a - s, first_axis));
        linear = linear + (constants_.state_weight[o] * free(horizon_ - s, o)) * column;
        coupling = coupling + (constants_.state_weight[o] * drift(horizon_ - s, o)) * column;
      }
    }
    store(linear, linear_ + i);
    store(coupling, last_row_ + i);
  }

  template <int Axes>
  KOOPMC_INLINE void walk_diagonal(Triangle<Real> hessian, int diagonal, int first_axis) const {
    auto stage = make_vec<Axes>([](int) { return zeros<3, Real>(); });
    for (int b = 0; b + diagonal < horizon_; ++b) {
      const int a = b + diagonal;
      auto block = stage;
      KOOPMC_UNROLL
      for (int o = 0; o < kOutputs; ++o) {
        const auto left = load<Axes, Real>(&gain(o, a, first_axis));
        const Real weight = constants_.state_weight[o];
        KOOPMC_UNROLL
        for (int c = 0; c < 3; ++c) {
          const Real terminal = weighted_[o * inputs_ + 3 * b + c];
          const Real staged = weight * gain(o, b, c);
          KOOPMC_UNROLL
          for (int r = 0; r < Axes; ++r) {
            block[r][c] += left[r] * terminal;
            stage[r][c] += left[r] * staged;
          }
        }
      }
      KOOPMC_UNROLL
      for (int r = 0; r < Axes; ++r) {
        Real* row = hessian.row(3 * a + first_axis + r) + 3 * b;
        KOOPMC_UNROLL
        for (int c = 0; c < 3; ++c) {
          if (c <= first_axis + r || diagonal > 0) row[c] = block[r][c];
        }
      }
    }
  }

  const Constants<Scalar>& constants_;
  int horizon_;
  int inputs_;
  Real* responses_;  // [step][free, drift][output]
  Real* gains_;      // [output][3m + axis]
  Real* weighted_;   // P G likewise
  Real* linear_;
  Real* last_row_;  // of H
};

}  // namespace koopmc::kernels
