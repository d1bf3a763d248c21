// Turns the QP with a rate limit, of rate_limiter.hpp, into one with bounds alone, which all lanes
// solve together.
//
//   N            the horizon, in steps
//   v_a          the inputs from the last to the first, each on three axes
//   ν            how far the start is moved from the measurement towards the last prediction
//   H            the Hessian in v and ν; condenser.hpp forms it
//   free, drift  the rate with no input and ν = 0, and its change for a unit of ν
//   B            the change of rate in one step, for a unit of input
//   s            the slack: how far the rate on each axis may pass its limit
//   σ            ±1 on each axis: the side that its rate leans to without the limit
//
// In the analytic models a rate is a running sum: the one after the inputs v_a … v_(N−1) is
// free + ν drift + B (v_a + … + v_(N−1)). So the rates can be the variables in place of the inputs.
// Let x_a be σ times that rate's change from `free`, less s, and let M = (σB)⁻¹. Then
//
//   v_a = M (x_a − x_(a+1)),   with x_N = ν σ drift − s,
//
// and the limit on the side σ is a plain bound: x_a ≤ limit − σ free.
//
// The variables are x_0 … x_(N−1), then −s, then ν. The torque bounds and the limits on the other
// side are left out, so a solution counts only if it keeps them, and is then exact.
#pragma once

#include "kernels/qp/box_solver.hpp"
#include "kernels/qp/condenser.hpp"
#include "kernels/qp/face_solver.hpp"

namespace koopmc::kernels {

template <class Real>
struct RateBoxProblem {
  int inputs;
  ScalarOf<Real> slack_weight;
  Triangle<Real> scaled;  // MᵀHM, by blocks
  Real* last_row;
  Real* linears;
  Real* uppers;  // of x's three axes, then of ν

  KOOPMC_INLINE int last() const { return inputs + 3; }
  KOOPMC_INLINE Real linear(int i) const { return linears[i]; }
  KOOPMC_INLINE Real lower(int i) const { return i == last() ? Real(0) : Real(-kHuge<Real>); }
  KOOPMC_INLINE Real upper(int i) const {
    return i < inputs ? uppers[i % 3] : i == last() ? uppers[3] : Real(kHuge<Real>);
  }

  // The Hessian in x_0 … x_N.
  KOOPMC_INLINE Real curvature(int i, int j) const {
    const auto at = [&](int r, int c) {
      const bool inside = r >= 0 && c >= 0 && r < inputs && c < inputs;
      return inside ? (c <= r ? scaled(r, c) : scaled(c, r)) : Real(0);
    };
    return (at(i, j) - at(i - 3, j)) - (at(i, j - 3) - at(i - 3, j - 3));
  }

  template <class Team>
  KOOPMC_STAGE void assemble(Team team, Triangle<Real> hessian) const {
    team.for_each(last(), [&](int i) {
      Real* row = hessian.row(i);
      const int plain_end = i < inputs && i > 5 ? i - 2 : 3;  // curvature has no cases from 3 to it
      KOOPMC_ROLLED
      for (int j = 0; j <= i; j = j == 2 ? plain_end : j + 1) row[j] = curvature(i, j);
      KOOPMC_ROLLED
      for (int j = 3; j < plain_end; ++j)
        row[j] = (scaled(i, j) - scaled(i - 3, j)) - (scaled(i, j - 3) - scaled(i - 3, j - 3));
      if (i >= inputs) row[i] += slack_weight;
    });
    copy(team, last() + 1, last_row, hessian.row(last()));
  }
};

template <class Real>
struct Attempt {
  MaskOf<Real> unsolved;
  Real iterations;
};

template <class Real>
class RateBox {
  using Scalar = ScalarOf<Real>;
  using Mask = MaskOf<Real>;
  // On Σ 1/sin² of the angles between each of B's rows and the other two. Beyond it M loses digits.
  static constexpr int kLargestSkew = 30;

 public:
  // `hessian` has room for the condenser's. The state is the warm start, and starts as zeros.
  KOOPMC_FN RateBox(const Job<Scalar>& job, Triangle<Real> hessian, Workspace<Real>& workspace)
      : constants_(job.constants),
        inputs_(3 * job.controller.horizon),
        problem_{inputs_,
                 constants_.rate_weight,
                 hessian,
                 workspace.scratch(size()),
                 workspace.scratch(size()),
                 workspace.scratch(4)},
        solver_(size(), {size(), workspace}, workspace),
        side_(workspace.state(size())),
        change_(workspace.template scratch_record<Change>()) {}

  // solution holds the optimum without rate limits, and is replaced in the lanes of `wanted` that
  // can be solved. Box has the bounds on v and ν.
  template <class Team, class Box>
  KOOPMC_FN Attempt<Real> solve(Team team, const Condenser<Real>& condenser, const Box& box,
                                Mask wanted, Real* solution) const {
    team.for_each(3, [&](int axis) { choose_side(condenser, solution, axis); });
    const Mask usable = wanted && invert(team, condenser);
    if (!any(usable)) return {wanted, Real(0)};
    condenser.assemble(team, problem_.scaled);
    change_variables(team, condenser, box.upper(inputs_));
    const QpOutcome<Real> outcome = solver_.solve(team, problem_, side_, usable);

    const Real* x = solver_.solution();
    const Real faults = sum(team, inputs_, [&](int i) {
      const Real torque = input(i);
      const Real slack = -x[inputs_ + i % 3];
      const Real rate = change_->free[i % 3] + x[i] + slack;  // times σ
      return one_if<Real>(!(torque >= box.lower(i) && torque <= box.upper(i) &&
                            rate + slack + constants_.rate_limit[i % 3] >= Real(0)));
    });
    const Mask solved =
        usable && outcome.status == code<Real>(QpStatus::optimal) && faults == Real(0);
    team.for_each(inputs_ + 1, [&](int i) {
      solution[i] = select(solved, i < inputs_ ? input(i) : x[problem_.last()], solution[i]);
    });
    return {wanted && !solved, outcome.iterations};
  }

 private:
  struct Change {
    Vec3<Real> signs;    // σ
    Vec3<Real> free;     // times σ
    Vec3<Real> drift;    // times σ
    Mat3<Real> columns;  // of M
  };

  KOOPMC_INLINE int size() const { return inputs_ + 4; }

  KOOPMC_INLINE void choose_side(const Condenser<Real>& condenser, const Real* solution,
                                 int axis) const {
    const auto gains = load<3, Real>(&condenser.gain(axis, 0, 0));
    Real rate = condenser.free(1, axis) + condenser.drift(1, axis) * solution[inputs_];
    Real peak = Real(0);
    KOOPMC_ROLLED
    for (int i = inputs_ - 3; i >= 0; i -= 3) {
      rate += dot(gains, load<3, Real>(solution + i));
      peak = select(abs(rate) > abs(peak), rate, peak);
    }
    const Real sign = nonzero_sign(peak);
    change_->signs[axis] = sign;
    change_->free[axis] = sign * condenser.free(1, axis);
    change_->drift[axis] = sign * condenser.drift(1, axis);
    problem_.uppers[axis] = constants_.rate_limit[axis] - change_->free[axis];
  }

  // Finds M, and returns the lanes in which it is accurate.
  template <class Team>
  KOOPMC_INLINE Mask invert(Team team, const Condenser<Real>& condenser) const {
    const auto row = [&](int axis) {
      return change_->signs[axis % 3] * load<3, Real>(&condenser.gain(axis % 3, 0, 0));
    };
    const Real skew = sum(team, 3, [&](int axis) {
      const Vec3<Real> normal = cross(row(axis + 1), row(axis + 2));
      const Vec3<Real> column = (Real(1) / dot(row(axis), normal)) * normal;
      change_->columns[axis] = column;
      return dot(row(axis), row(axis)) * dot(column, column);
    });
    return skew < Real(kLargestSkew);
  }

  template <class Team>
  KOOPMC_INLINE void change_variables(Team team, const Condenser<Real>& condenser,
                                      Real largest_shift) const {
    const Triangle<Real> h = problem_.scaled;
    team.for_each(triangle_size(inputs_ / 3), [&](int block) {
      const int a = triangle_row(block);
      scale_block(3 * a, 3 * (block - triangle_size(a)));
    });
    // Entry j of the gradient in x of a linear term on v.
    const auto pulled = [&](int j, auto term) {
      const int first = j - j % 3;
      return dot(change_->columns[j % 3], make_vec<3>([&](int c) {
                   return (first < inputs_ ? term(first + c) : Real(0)) -
                          (first > 0 ? term(first - 3 + c) : Real(0));
                 }));
    };
    const auto coupling = [&](int j) { return pulled(j, [&](int i) { return h(inputs_, i); }); };
    team.for_each(problem_.last(), [&](int j) {
      problem_.linears[j] = pulled(j, [&](int i) { return condenser.linear(i); });
      Real total = coupling(j);
      KOOPMC_ROLLED
      for (int c = 0; c < 3; ++c) total += change_->drift[c] * problem_.curvature(inputs_ + c, j);
      problem_.last_row[j] = total;
    });
    const Real through_drift = sum(team, 3, [&](int c) {
      return change_->drift[c] * (coupling(inputs_ + c) + problem_.last_row[inputs_ + c]);
    });
    team.single([&] {
      problem_.last_row[problem_.last()] = h(inputs_, inputs_) + through_drift;
      problem_.linears[problem_.last()] = add_dot(condenser.linear(inputs_), change_->drift,
                                                  load<3, Real>(problem_.linears + inputs_));
      problem_.uppers[3] = largest_shift;
    });
  }

  // The block at row i and column j.
  KOOPMC_INLINE void scale_block(int i, int j) const {
    const Triangle<Real> h = problem_.scaled;
    const auto right = make_vec<3>([&](int r) {
      return times(change_->columns, make_vec<3>([&](int c) {
                     return c > r && i == j ? h(i + c, j + r) : h(i + r, j + c);
                   }));
    });
    KOOPMC_UNROLL
    for (int r = 0; r < 3; ++r) {
      KOOPMC_UNROLL
      for (int c = 0; c < 3; ++c) {
        const auto column = make_vec<3>([&](int k) { return right[k][c]; });
        if (c <= r || j < i) h(i + r, j + c) = dot(change_->columns[r], column);
      }
    }
  }

  // v_i, from the solver's x.
  KOOPMC_INLINE Real input(int i) const {
    const Real* x = solver_.solution();
    const int first = i - i % 3;
    const Real shift = first + 3 == inputs_ ? x[problem_.last()] : Real(0);
    Real total = Real(0);
    KOOPMC_UNROLL
    for (int c = 0; c < 3; ++c) {
      total += change_->columns[c][i % 3] *
               (x[first + c] - x[first + 3 + c] - shift * change_->drift[c]);
    }
    return total;
  }

  const Constants<Scalar>& constants_;
  int inputs_;
  RateBoxProblem<Real> problem_;
  BoxSolver<Real, FaceSolver<Real>> solver_;
  Real* side_;
  Change* change_;
};

}  // namespace koopmc::kernels
