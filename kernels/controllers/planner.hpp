// The optimisation that every MPC shares: torque bounds, rate limits and the terminal set.
#pragma once

#include "kernels/controllers/controller.hpp"
#include "kernels/qp/box_solver.hpp"
#include "kernels/qp/face_solver.hpp"
#include "kernels/qp/rate_limiter.hpp"
#include "kernels/qp/riccati_solver.hpp"

namespace koopmc::kernels {

template <class Real>
struct PlanLimits {
  Vec3<Real> feedforward;         // τ = u + feedforward
  const Observation<Real>& seen;  // for its limits
  Real error_length;              // |e|, the upper bound on ν
};

template <class Real>
struct Plan {
  Command<Real> command;
  Vec3<Real> input;  // u_0
  Real shift;        // ν
};

template <class Real>
struct PlanBox {
  const Real* bounds;  // [lower, upper][u's three axes, ν]
  int inputs;

  KOOPMC_INLINE Real lower(int i) const { return bounds[i < inputs ? i % 3 : 3]; }
  KOOPMC_INLINE Real upper(int i) const { return bounds[4 + (i < inputs ? i % 3 : 3)]; }
};

template <class Real, class Condensed>
struct CondensedProblem : PlanBox<Real> {
  const Condensed& condenser;

  template <class Team>
  KOOPMC_INLINE void assemble(Team team, Triangle<Real> hessian) const {
    condenser.assemble(team, hessian);
  }
  KOOPMC_INLINE Real linear(int i) const { return condenser.linear(i); }
};

KOOPMC_INLINE constexpr int bisections(bool in_single_precision) {
  return in_single_precision ? 20 : 44;
}

// Of all the solvers in one plan.
KOOPMC_INLINE constexpr int most_iterations(const ControllerShape& shape,
                                            bool in_single_precision) {
  const int inputs = 3 * shape.horizon;
  const int for_rates =
      most_box_iterations(inputs + 4) + most_general_iterations(3 * inputs + 4) + 1;
  return (most_box_iterations(inputs + 1) + (shape.limit_rate ? for_rates : 0)) *
         (shape.enforce_terminal_set ? bisections(in_single_precision) + 3 : 1);
}

// Face is FaceSolver, which works from the condenser, or RiccatiSolver, which leaves it to the
// constraints. Constrained compiles in the rate limit and the terminal set, which the plain kernels
// leave out to keep their registers.
template <class Real, class Condensed, class Face, bool Constrained>
class Planner {
  using Scalar = ScalarOf<Real>;
  using Mask = MaskOf<Real>;
  static constexpr bool kRecursive = std::is_same_v<Face, RiccatiSolver<Real>>;
  // The terminal set counts as out of reach if this multiple of the terminal cost does not reach
  // it.
  static constexpr double kLargestEmphasis = 1e4;
  static constexpr int kBisections = bisections(kSinglePrecision<Real>);

 public:
  KOOPMC_FN Planner(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        inputs_(3 * job.controller.horizon),
        solver_(inputs_ + 1, make_face(workspace), workspace),
        condenser_(make_condenser(workspace)),
        rate_limiter_(job, workspace),
        bounds_(workspace.scratch(8)),
        set_aside_(workspace.template scratch_record<SetAside>()),
        side_(workspace.state(inputs_ + 1)) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    fill(team, inputs_ + 1, side_, Real(0));
    if constexpr (Constrained) rate_limiter_.reset(team);
  }

  // The model fills the face solver's form if it has one, and the condenser if it is in use.
  KOOPMC_INLINE const Face& face() const { return solver_.face(); }
  KOOPMC_INLINE const Condensed& condenser() const { return condenser_; }
  KOOPMC_INLINE bool uses_condenser() const {
    const ControllerShape& shape = job_.controller;
    return !kRecursive || (Constrained && (shape.limit_rate || shape.enforce_terminal_set));
  }

  KOOPMC_INLINE const Real* solution() const { return solver_.solution(); }

  template <class Team, class Weight>
  KOOPMC_FN Plan<Real> plan(Team team, const OutputWeight<Weight>& terminal,
                            const PlanLimits<Real>& limits) const {
    team.single([&] {
      KOOPMC_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        bounds_[axis] = limits.seen.allowed.least[axis] - limits.feedforward[axis];
        bounds_[4 + axis] = limits.seen.allowed.most[axis] - limits.feedforward[axis];
      }
      *set_aside_ = {limits.feedforward, limits.error_length};
      bounds_[3] = Real(0);
      bounds_[7] = job_.controller.interpolate ? limits.error_length : Real(0);
    });
    Command<Real> command;
    if constexpr (Constrained) {
      solve_constrained(team, terminal, terminal_level(job_.constants, limits.seen.torque_limit),
                        command);
    } else {
      command.qp = solve_box(team, terminal, Real(1), Real(0) == Real(0));
    }
    const Vec3<Real> input = load<3, Real>(solution() + inputs_ - 3);
    const Real shift = solution()[inputs_];
    const auto [feedforward, error_length] = *set_aside_;
    command.torque = input + feedforward;
    command.mu = select(error_length > Real(0), shift / error_length, Real(0));
    return {command, input, shift};
  }

 private:
  // What is needed after the solver waits in memory, since a GPU's thread has no register to spare.
  struct SetAside {
    Vec3<Real> feedforward;
    Real error_length;
  };

  KOOPMC_INLINE Face make_face(Workspace<Real>& workspace) const {
    if constexpr (kRecursive) {
      return {job_, workspace};
    } else {
      return {inputs_ + 1, workspace};
    }
  }
  KOOPMC_INLINE Condensed make_condenser(Workspace<Real>& workspace) const {
    Workspace<Real> none;
    return uses_condenser() ? Condensed(job_, workspace) : Condensed(job_, none);
  }
  KOOPMC_INLINE CondensedProblem<Real, Condensed> condensed() const {
    return {{bounds_, inputs_}, condenser_};
  }

  template <class Team, class Weight>
  KOOPMC_INLINE QpOutcome<Real> solve_box(Team team, const OutputWeight<Weight>& terminal,
                                          Real emphasis, Mask wanted) const {
    if constexpr (kRecursive) {
      const RecursiveProblem<PlanBox<Real>, Real, Weight> problem = {
          {bounds_, inputs_}, terminal, emphasis};
      return solver_.solve(team, problem, side_, wanted);
    } else {
      condenser_.prepare(team, terminal, emphasis);
      return solver_.solve(team, condensed(), side_, wanted);
    }
  }

  // The multiplier of yᵀPy ≤ σ just emphasises the terminal cost, and yᵀPy falls as it grows, so
  // bisection finds it. The passes are: no emphasis, the largest, the bisections, the final value.
  template <class Team, class Weight>
  KOOPMC_FN void solve_constrained(Team team, const OutputWeight<Weight>& terminal, Real level,
                                   Command<Real>& command) const {
    Real low = Real(1);
    Real high = Real(kLargestEmphasis);
    Mask open = low < high;
    Mask last = !open;
    Real emphasis = low;
    for (int pass = 0; any(open); ++pass) {
      solve_lanes(team, terminal, emphasis, open, command.qp);
      if (!job_.controller.enforce_terminal_set) return;
      const Mask inside =
          terminal_value(terminal, condenser_.terminal_output(team, solution())) <= level;
      open = open && !last && command.qp.status == code<Real>(QpStatus::optimal);
      if (pass == 0) {
        open = open && !inside;
        emphasis = high;
      } else {
        const Mask missed = pass == 1 ? open && !inside : low > high;
        command.terminal_set_missed += one_if<Real>(missed);
        low = select(inside, low, emphasis);
        high = select(inside, emphasis, high);
        last = pass > kBisections ? open : missed;
        emphasis = select(missed, Real(1), pass > kBisections ? high : sqrt(low * high));
      }
    }
  }

  // Lanes outside `wanted` keep their solution and their warm start.
  template <class Team, class Weight>
  KOOPMC_INLINE void solve_lanes(Team team, const OutputWeight<Weight>& terminal, Real emphasis,
                                 Mask wanted, QpOutcome<Real>& total) const {
    QpOutcome<Real> outcome = solve_box(team, terminal, emphasis, wanted);
    if constexpr (!kIsThread<Team>) {
      if (job_.controller.limit_rate) limit_rates(team, terminal, emphasis, wanted, outcome);
    }
    total.status = select(wanted, outcome.status, total.status);
    total.iterations += outcome.iterations;
  }

  template <class Team, class Weight>
  KOOPMC_INLINE void limit_rates(Team team, const OutputWeight<Weight>& terminal, Real emphasis,
                                 Mask wanted, QpOutcome<Real>& outcome) const {
    Mask broken = wanted && outcome.status == code<Real>(QpStatus::optimal) &&
                  rate_limiter_.is_broken(team, condenser_, solution());
    if constexpr (kRecursive) {
      if (any(broken)) {
        condenser_.prepare(team, terminal, emphasis);
        const Attempt<Real> attempt = rate_limiter_.solve_as_box(
            team, condenser_, PlanBox<Real>{bounds_, inputs_}, broken, solver_.solution());
        broken = attempt.unsolved;
        outcome.iterations += attempt.iterations;
      }
    }
    if (any(broken))
      rate_limiter_.constrain(team, condensed(), broken, solver_.solution(), outcome);
  }

  const Job<Scalar>& job_;
  int inputs_;
  BoxSolver<Real, Face> solver_;
  Condensed condenser_;
  RateLimiter<Real> rate_limiter_;
  Real* bounds_;
  SetAside* set_aside_;
  Real* side_;  // the active set, kept as the next step's warm start
};

}  // namespace koopmc::kernels
