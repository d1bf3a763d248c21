// Finds a FaceMinimum of the MPC problem from its MomentForm and RiccatiFactor, whose symbols it
// uses.
//
// pull_back goes from the last step to the first, and eliminates each step's inputs from the cost's
// linear term. roll_out goes forward again, and finds them from the moments. ν, the shift of the
// start, comes after all inputs, so its row of H is carried back like a second linear term.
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
  using Variable = typename FaceMinimum<Real>::Variable;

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
    CostToGo<Real, Team> cost(team, factor_.cost_memory());
    Responses<Real> shift_cost;
    cost.hold([&]() KOOPMC_LAMBDA {
      shift_cost = form_.weigh(team, problem.terminal, problem.emphasis, cost, pulls_.now);
      factor_.factorise(team, cost, form_.stage_cost(), side);
    });
    pull_back(team, problem, side, shift_cost);
    roll_out(team);
  }

 private:
  // W_rc of a step's corner, as FaceMinimum takes it.
  KOOPMC_INLINE static auto below(const Vec3<Real>& corner) {
    return [&](int r, int c) { return corner[r + c - 1]; };
  }

  // With one more moment, so that the last needs no case of its own.
  KOOPMC_INLINE int padded_rows() const { return 3 * form_.moments() + 3; }

  // From the last step to the first. The cost's linear term on s is pull.free + ν pull.drift.
  template <class Team, class Problem>
  KOOPMC_STAGE void pull_back(Team team, const Problem& problem, const Real* side,
                              Responses<Real> shift_cost) const {
    const Real h = constants_.step;
    auto pulls = pulls_;
    HeldBy<Team, Responses<Real>, 3, 1> held(pulls.now);
    if constexpr (kIsThread<Team>) {
      for_each_in_blocks<3>(team, form_.moments(),
                            [&](int row) { held.data()[row] = pulls.now[row]; });
      pulls.now = pulls.next = held.data();
    } else {
      team.for_each(3, [&](int axis) {
        pulls.now[padded_rows() - 3 + axis] = pulls.next[padded_rows() - 3 + axis] = {};
      });
    }
    KOOPMC_ROLLED
    for (Columns columns = factor_.last_step();; columns = factor_.before(columns), pulls.swap()) {
      const int step = columns.step;
      const int j = columns.variable;
      auto gains = held_copy<3>(team, columns.moments, columns.gains());
      ReadEarly<Team, Vec3<Real>> corner = columns.corner();
      ReadEarly<Team, Responses<Quat<Real>>> attitude = form_.attitude_pull(step);
      const Vec3<Real> inverse_pivots = minimum().template inverse_pivots<3>(j);
      team.single([&]() KOOPMC_LAMBDA {
        const auto own =
            make_vec<3>([&](int c) { return pulls.now[c] + form_.rate_pull(step, c); });
        minimum().eliminate(problem, side, j, make_vec<3>([&](int c) { return own[c].free; }),
                            below(corner));
        shift_row_[step] =
            CornerMultipliers<Real>(corner, inverse_pivots).reduced(make_vec<3>([&](int c) {
              return own[c].drift;
            }));
      });
      const Vec3<Real> shift_row = shift_row_[step];
      const Vec3<Real> s = minimum().template values<3>(j);
      const Vec3<Real> shift = entrywise(shift_row, inverse_pivots);
      shift_cost.free += dot(shift_row, s);
      shift_cost.drift -= dot(shift_row, shift);
      if (step == 0) break;
      const auto free_pull = load<4, Real>(attitude.free.at);
      const auto drift_pull = load<4, Real>(attitude.drift.at);
      for_each_in_blocks<3>(team, columns.moments, [&](int row) KOOPMC_LAMBDA {
        const auto output = load<4, Real>(form_.attitude_gain(row).at);
        const auto gain = load<3, Real>(gains.data()[row].at);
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
    HeldBy<Team, Real, 3, 1> held(moments.now);
    if constexpr (kIsThread<Team>) {
      moments.now = moments.next = held.data();
    } else {
      team.for_each(padded_rows(),
                    [&](int row) { moments.now[row] = moments.next[row] = Real(0); });
    }
    KOOPMC_ROLLED
    for (Columns columns = factor_.first_step(); columns.step < horizon_;
         columns = factor_.after(columns), moments.swap()) {
      constexpr int axes = kAxesPerItem<Team>;
      auto gains = held_copy<3>(team, columns.moments, columns.gains());
      ReadEarly<Team, Vec3<Real>> corner = columns.corner();
      ReadEarly<Team, Vec3<Real>> shift_row = shift_row_[columns.step];
      ReadEarly<Team, Vec3<Variable>> own = minimum().template group<3>(columns.variable);
      const auto advance = [&](int row) KOOPMC_LAMBDA {
        const auto now = load<axes, Real>(moments.now + row);
        store(load<axes, Real>(moments.now + row + 3) + h * now, moments.next + row + 3);
        return make_vec<3>([&](int c) {
          return dot(make_vec<axes>([&](int r) { return gains.data()[row + r][c]; }), now);
        });
      };
      // From the last moment, since s_0 is the last to be known.
      Vec3<Real> later = {};
      if constexpr (Team::size == 1) {
        count_down(team, columns.moments,
                   [&](int k) KOOPMC_LAMBDA { later = later + advance(3 * k); });
      } else {
        later = sum(team, 3 * columns.moments,
                    [&](int item) { return advance(3 * columns.moments - 1 - item); });
      }
      team.single([&]() KOOPMC_LAMBDA {
        const Vec3<Real> input =
            minimum().substitute(columns.variable, own, later + shift * shift_row, below(corner));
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
