// Finds a FaceMinimum of the MPC problem from its MomentForm: the two substitutions with a
// RiccatiFactor, and ν, whose row of H is carried like a second linear term.
#pragma once

#include "kernels/qp/riccati_factor.hpp"

namespace koopmc::kernels {

// Box has lower(i) and upper(i). The terminal cost is emphasis · yᵀ terminal y.
template <class Box, class Real, class Weight>
struct RecursiveProblem : Box {
  const OutputWeight<Weight>& terminal;
  Real emphasis;
};

template <class Real>
class RiccatiSolver {
  using Scalar = ScalarOf<Real>;
  using Columns = typename RiccatiFactor<Real>::Columns;

 public:
  KOOPMC_FN RiccatiSolver(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        horizon_(job.controller.horizon),
        form_(job, workspace),
        factor_(job, form_.moments(), workspace),
        shift_row_(workspace.template scratch_record<Vec3<Real>>(horizon_)),
        pulls_(workspace, padded_rows()),
        moments_(workspace, padded_rows()) {}

  KOOPMC_INLINE const MomentForm<Real>& form() const { return form_; }
  KOOPMC_INLINE const FaceMinimum<Real>& minimum() const { return factor_.minimum(); }

  template <class Team, class Problem>
  KOOPMC_INLINE void solve(Team team, const Problem& problem, const Real* side) const {
    const Responses<Real> shift_cost =
        form_.weigh(team, problem.terminal, problem.emphasis, factor_.terminal_cost(), pulls_.now);
    factor_.factorise(team, form_.stage_cost(), side);
    pull_back(team, problem, side, shift_cost);
    roll_out(team);
  }

 private:
  // With one more moment, so that the last needs no case of its own.
  KOOPMC_INLINE int padded_rows() const { return 3 * form_.moments() + 3; }

  // From the last step to the first. The cost's linear term on s is pull.free + ν pull.drift.
  template <class Team, class Problem>
  KOOPMC_STAGE void pull_back(Team team, const Problem& problem, const Real* side,
                              Responses<Real> shift_cost) const {
    const Real h = constants_.step;
    auto pulls = pulls_;
    team.for_each(3, [&](int axis) {
      pulls.now[padded_rows() - 3 + axis] = pulls.next[padded_rows() - 3 + axis] = {};
    });
    for (Columns columns = factor_.last_step();; columns = factor_.before(columns), pulls.swap()) {
      const int step = columns.step;
      const int j = columns.variable;
      team.single([&] {
        const auto own =
            make_vec<3>([&](int c) { return pulls.now[c] + form_.rate_pull(step, c); });
        minimum().eliminate(problem, side, j, make_vec<3>([&](int c) { return own[c].free; }),
                            [&](int r, int c) { return columns.below(r, c); });
        shift_row_[step] =
            factor_.multipliers(columns).reduced(make_vec<3>([&](int c) { return own[c].drift; }));
      });
      const Vec3<Real> s = minimum().template values<3>(j);
      const Vec3<Real> shift = entrywise(shift_row_[step], minimum().template inverse_pivots<3>(j));
      shift_cost.free += dot(shift_row_[step], s);
      shift_cost.drift -= dot(shift_row_[step], shift);
      if (step == 0) break;
      const auto free_pull = load<4, Real>(form_.attitude_pull(step).free.at);
      const auto drift_pull = load<4, Real>(form_.attitude_pull(step).drift.at);
      for_each_axis(team, columns.moments, [&](int row) {
        const auto output = load<4, Real>(form_.attitude_gain(row).at);
        const auto gain = load<3, Real>(columns.gains()[row].at);
        Real free = pulls.now[row].free + h * pulls.now[row + 3].free;
        Real drift = pulls.now[row].drift + h * pulls.now[row + 3].drift;
        KOOPMC_UNROLL
        for (int o = 0; o < 4; ++o) {
          free += output[o] * free_pull[o];
          drift += output[o] * drift_pull[o];
        }
        KOOPMC_UNROLL
        for (int c = 0; c < 3; ++c) {
          free += gain[c] * s[c];
          drift -= gain[c] * shift[c];
        }
        pulls.next[row] = {free, drift};
      });
    }
    team.sync();
    team.single([&] {
      const int last = 3 * horizon_;
      Tile<Real, 1, 1> pivot = {Vec<Real, 1>{shift_cost.drift}};
      const auto none = [](int, int) { return Real(0); };
      minimum().factorise(last, side, pivot);
      minimum().eliminate(problem, side, last, Vec<Real, 1>{shift_cost.free}, none);
      minimum().clamp_last(problem, last);
      minimum().substitute(last, zeros<1, Real>(), none);
    });
  }

  // From the first step to the last, carrying the moments along.
  template <class Team>
  KOOPMC_STAGE void roll_out(Team team) const {
    const Real h = constants_.step;
    const Real shift = minimum()[3 * horizon_].x;
    auto moments = moments_;
    team.for_each(padded_rows(), [&](int row) { moments.now[row] = moments.next[row] = Real(0); });
    for (Columns columns = factor_.first_step(); columns.step < horizon_;
         columns = factor_.after(columns), moments.swap()) {
      constexpr int axes = kAxesPerItem<Team>;
      // From the last moment, since s_0 is the last to be known.
      const Vec3<Real> later = sum(team, 3 / axes * columns.moments, [&](int item) {
        const int row = 3 * columns.moments - axes * (item + 1);
        const auto now = load<axes, Real>(moments.now + row);
        store(load<axes, Real>(moments.now + row + 3) + h * now, moments.next + row + 3);
        return make_vec<3>([&](int c) {
          return dot(make_vec<axes>([&](int r) { return columns.gains()[row + r][c]; }), now);
        });
      });
      team.single([&] {
        const Vec3<Real> input =
            minimum().substitute(columns.variable, later + shift * shift_row_[columns.step],
                                 [&](int r, int c) { return columns.below(r, c); });
        store(load<3, Real>(moments.now) + input, moments.next);
      });
    }
  }

  const Constants<Scalar>& constants_;
  int horizon_;
  MomentForm<Real> form_;
  RiccatiFactor<Real> factor_;
  Vec3<Real>* shift_row_;  // ν's row of W, by step
  Alternating<Real, Responses<Real>> pulls_;
  Alternating<Real, Real> moments_;
};

}  // namespace koopmc::kernels
