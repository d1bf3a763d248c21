// Soft limits on the predicted rates. With ω_i the rate after i of the horizon's N steps, and a
// slack s for each axis: |ω_i| ≤ limit + s for i = 1 … N, at a cost of rate_weight · s² an axis.
//
// The solution with the torque bounds alone, the *box* solution, solves this problem too if it
// keeps the limit. So only the runs that break it go on: to rate_box.hpp if the model allows, and
// then to the general solver.
#pragma once

#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"
#include "kernels/qp/general_solver.hpp"
#include "kernels/qp/rate_box.hpp"

namespace koopmc::kernels {

// One lane's problem. Its variables are the box problem's and then s. Row 6(i − 1) + 2·axis is the
// upper limit on ω_i, and the next row the lower.
template <class Scalar>
struct RateLimitedProblem {
  int horizon;
  Scalar* gains;  // [axis][3m + input axis]
  Scalar* drift;  // [i − 1][axis]
  Scalar* linears;
  Scalar* lowers;
  Scalar* uppers;

  KOOPMC_INLINE Scalar linear(int i) const { return linears[i]; }
  KOOPMC_INLINE Scalar lower(int k) const { return lowers[k]; }
  KOOPMC_INLINE Scalar upper(int k) const { return uppers[k]; }

  KOOPMC_INLINE Scalar row_value(int row, const Scalar* x) const {
    return rate_change(row, x) + slack_sign(row) * x[slack(row)];
  }

  template <class Team>
  KOOPMC_INLINE void row_values(Team team, const Scalar* x, Scalar* values) const {
    for_each_axis(team, horizon, [&](int pair) {
      const Scalar change = rate_change(2 * pair, x);
      values[2 * pair] = change - x[slack(2 * pair)];
      values[2 * pair + 1] = change + x[slack(2 * pair)];
    });
  }

  template <class Team>
  KOOPMC_INLINE Scalar row_poison(Team team) const {
    return span_poison(team, 9 * horizon, gains) + span_poison(team, 3 * horizon, drift);
  }

  KOOPMC_INLINE Scalar row_size(int row, const Scalar* units) const {
    return span_size(count(row), gains_of(row), units + first(row)) +
           abs(drift[row / 2]) * units[3 * horizon] + units[slack(row)];
  }

  template <class Team>
  KOOPMC_INLINE void add_row(Team team, int row, Scalar factor, Scalar* sum) const {
    span_add(team, count(row), factor, gains_of(row), sum + first(row));
    team.single([&] {
      sum[3 * horizon] += factor * drift[row / 2];
      sum[slack(row)] += factor * slack_sign(row);
    });
  }

  KOOPMC_INLINE Scalar rate_change(int row, const Scalar* x) const {
    return span_dot(count(row), gains_of(row), x + first(row)) + drift[row / 2] * x[3 * horizon];
  }

  // A row takes in the inputs before its step, which are the last variables.
  KOOPMC_INLINE static int count(int row) { return 3 * (row / 6 + 1); }
  KOOPMC_INLINE int first(int row) const { return 3 * horizon - count(row); }
  KOOPMC_INLINE const Scalar* gains_of(int row) const { return gains + row / 2 % 3 * 3 * horizon; }
  KOOPMC_INLINE int slack(int row) const { return 3 * horizon + 1 + row / 2 % 3; }
  KOOPMC_INLINE static Scalar slack_sign(int row) { return row % 2 == 0 ? -1 : 1; }
};

// Scalars in the space of Reals, for work on one lane.
template <class Real>
KOOPMC_INLINE ScalarOf<Real>* lane_scratch(Workspace<Real>& workspace, int count) {
  return reinterpret_cast<ScalarOf<Real>*>(
      workspace.scratch((count + kLanes<Real> - 1) / kLanes<Real>));
}

template <class Real>
class RateLimiter {
  using Scalar = ScalarOf<Real>;
  using LaneProblem = RateLimitedProblem<Scalar>;

 public:
  KOOPMC_FN RateLimiter(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), horizon_(job.controller.horizon) {
    if (!job.controller.limit_rate) return;
    workspace.need_warp();  // at the paper's horizon these arrays are already too long for a thread
    hessian_ = {workspace.scratch(triangle_size(inputs() + 1))};
    was_active_ = workspace.state(2 * size() + rows());
    Workspace<Real> counter;
    const RateBox<Real> counted(job, hessian_, counter);
    const int for_box = kLanes<Real> * counter.scratch_size();
    const int for_lane = solver_offset() + general_solver_storage<Scalar>(size(), rows());
    memory_ = lane_scratch(workspace, for_box > for_lane ? for_box : for_lane);
  }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    if (was_active_ != nullptr) fill(team, 2 * size() + rows(), was_active_, Real(0));
  }

  template <class Team, class Condensed>
  KOOPMC_STAGE MaskOf<Real> is_broken(Team team, const Condensed& condenser,
                                      const Real* solution) const {
    return Real(0) < maximum(
                         team, 3 * horizon_,
                         [&](int item) {
                           return abs(predicted_rate(condenser, solution, item / 3 + 1, item % 3)) -
                                  job_.constants.rate_limit[item % 3];
                         });
  }

  // RateBox::solve
  template <class Team, class Box>
  KOOPMC_STAGE Attempt<Real> solve_as_box(Team team, const Condenser<Real>& condenser,
                                          const Box& box, MaskOf<Real> wanted,
                                          Real* solution) const {
    Workspace<Real> borrowed(was_active_ + size() + rows(), reinterpret_cast<Real*>(memory_));
    return RateBox<Real>(job_, hessian_, borrowed).solve(team, condenser, box, wanted, solution);
  }

  // Replaces the solution in the lanes of `wanted`.
  template <class Team, class Problem>
  KOOPMC_STAGE void constrain(Team team, const Problem& box, MaskOf<Real> wanted, Real* solution,
                              QpOutcome<Real>& outcome) const {
    box.assemble(team, hessian_);
    const Real needed = one_if<Real>(wanted);
    for (int lane = 0; lane < kLanes<Real>; ++lane) {
      if (lane_of(needed, lane) > 0) solve_lane(team, box, lane, solution, outcome);
    }
  }

 private:
  KOOPMC_INLINE int inputs() const { return 3 * horizon_; }
  KOOPMC_INLINE int size() const { return inputs() + 4; }
  KOOPMC_INLINE int rows() const { return 6 * horizon_; }
  KOOPMC_INLINE int solver_offset() const {
    return padded<Scalar>(triangle_size(size()) + 4 * inputs() + 3 * size() + 2 * rows());
  }

  template <class Condensed>
  KOOPMC_INLINE Real predicted_rate(const Condensed& condenser, const Real* solution, int step,
                                    int axis) const {
    Real rate = condenser.free(step, axis) + condenser.drift(step, axis) * solution[inputs()];
    for (int m = 0; m < step; ++m) {
      rate += dot(load<3, Real>(&condenser.gain(axis, m, 0)),
                  load<3, Real>(solution + 3 * (horizon_ - step + m)));
    }
    return rate;
  }

  template <class Team, class Problem>
  KOOPMC_FN LaneProblem extract(Team team, const Problem& box, int lane) const {
    Scalar* gains = memory_ + triangle_size(size());
    Scalar* linears = gains + 4 * inputs();
    Scalar* lowers = linears + size();
    const LaneProblem problem = {horizon_, gains,  gains + 3 * inputs(),
                                 linears,  lowers, lowers + size() + rows()};
    const int boxed = triangle_size(inputs() + 1);
    team.for_each(boxed, [&](int i) { memory_[i] = lane_of(hessian_.values[i], lane); });
    fill(team, triangle_size(size()) - boxed, memory_ + boxed, Scalar(0));
    team.for_each(size(), [&](int i) {
      const bool slack = i > inputs();
      if (slack) Triangle<Scalar>{memory_}(i, i) = job_.constants.rate_weight;
      linears[i] = slack ? Scalar(0) : lane_of(box.linear(i), lane);
      lowers[i] = slack ? -kHuge<Scalar> : lane_of(box.lower(i), lane);
      problem.uppers[i] = slack ? kHuge<Scalar> : lane_of(box.upper(i), lane);
    });
    team.for_each(inputs(), [&](int item) {
      const int m = item / 3;
      const int axis = item % 3;
      for (int c = 0; c < 3; ++c) {
        gains[axis * inputs() + 3 * m + c] = lane_of(box.condenser.gain(axis, m, c), lane);
      }
      problem.drift[item] = lane_of(box.condenser.drift(m + 1, axis), lane);
      const Scalar free = lane_of(box.condenser.free(m + 1, axis), lane);
      const int k = size() + 2 * item;
      lowers[k] = -kHuge<Scalar>;
      problem.uppers[k] = job_.constants.rate_limit[axis] - free;
      lowers[k + 1] = -job_.constants.rate_limit[axis] - free;
      problem.uppers[k + 1] = kHuge<Scalar>;
    });
    return problem;
  }

  template <class Team, class Problem>
  KOOPMC_FN void solve_lane(Team team, const Problem& box, int lane, Real* solution,
                            QpOutcome<Real>& outcome) const {
    const QpOutcome<Scalar> own = solve_extracted(team, extract(team, box, lane), lane, solution);
    set_lane(outcome.status, lane, own.status);
    set_lane(outcome.iterations, lane, lane_of(outcome.iterations, lane) + own.iterations);
  }

  template <class Team>
  KOOPMC_STAGE QpOutcome<Scalar> solve_extracted(Team team, LaneProblem problem, int lane,
                                                 Real* solution) const {
    GeneralSolver<Scalar, Team, LaneProblem> solver(team, problem, {memory_}, size(), rows(),
                                                    memory_ + solver_offset());
    const QpStatus status = solver.solve([&](int k) { return lane_of(was_active_[k], lane); });
    team.for_each(size() + rows(), [&](int k) {
      set_lane(was_active_[k], lane, solver.side(k));
      if (k <= inputs()) set_lane(solution[k], lane, solver.x()[k]);
    });
    return {code<Scalar>(status), Scalar(solver.iterations())};
  }

  const Job<Scalar>& job_;
  int horizon_;
  Triangle<Real> hessian_ = {nullptr};
  Real* was_active_ = nullptr;  // the general solver's warm start, then RateBox's
  Scalar* memory_ = nullptr;    // RateBox's; or H, the rest of a lane's problem, and the solver's
};

}  // namespace koopmc::kernels
