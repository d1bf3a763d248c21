// An active-set solver for  min ½xᵀHx + fᵀx,  lower ≤ x ≤ upper,  H positive definite.
//
// Block pivoting swaps every variable that breaks its optimality condition at once. It usually
// needs one or two solves, but it can cycle. A lane whose count of such variables stops falling
// therefore changes to primal descent, which stays feasible and lowers the cost between any two
// face minima. No face is then visited twice, so the method ends.
//
// Face finds a FaceMinimum, and says what a Problem needs besides lower(i) and upper(i).
#pragma once

#include "kernels/core/thread_team.hpp"
#include "kernels/qp/face_minimum.hpp"
#include "kernels/qp/status.hpp"

namespace koopmc::kernels {

template <class Real, class Face>
class BoxSolver {
  using Mask = MaskOf<Real>;
  static constexpr int kStallsAllowed = 3;
  static constexpr int kRoundingErrors = 16;  // a multiplier this near to zero has no sign

 public:
  KOOPMC_FN BoxSolver(int size, const Face& face, Workspace<Real>& workspace)
      : size_(size), face_(face), point_(workspace.scratch(size)) {}

  // side holds the warm start on entry and the active set on return; see FaceMinimum::factorise.
  // It may be stale, but must hold no variable at an infinite bound, nor the last variable.
  // Lanes outside `running` keep their solution.
  template <class Team, class Problem>
  KOOPMC_STAGE QpOutcome<Real> solve(Team team, const Problem& problem, Real* side,
                                     Mask running = Real(0) == Real(0)) const {
    QpOutcome<Real> outcome = {code<Real>(QpStatus::iteration_limit), Real(0)};
    Progress progress = {Real(kHuge<Real>), Real(0), Real(1)};
    const int limit = most_box_iterations(size_);
    for (int iteration = 0; iteration < limit && any(running); ++iteration) {
      face_.solve(team, problem, side);
      outcome.iterations += one_if<Real>(running);

      const Findings found = examine(team, problem, side);
      Mask finished =
          running && (found.wrong == Real(0) || found.status != code<Real>(QpStatus::optimal));
      if (any(finished)) {
        assign(team, size_, point_, [&](int i) {
          const Real x = face_.minimum()[i].x;
          return kLanes<Real> == 1 ? x : select(finished, x, point_[i]);
        });
      }
      if (any(running && !finished)) {
        finished = finished ||
                   change_face(team, problem, side, running && !finished, found.wrong, progress);
      }
      outcome.status = select(finished, found.status, outcome.status);
      running = running && !finished;
    }
    return outcome;
  }

  KOOPMC_INLINE Real* solution() const { return point_; }
  KOOPMC_INLINE const Face& face() const { return face_; }

 private:
  struct Progress {
    Real fewest_wrong;
    Real stalls;
    Real moved;  // nonzero if descent has moved since it last released variables
  };

  struct Findings {
    Real wrong;  // variables that break their optimality condition
    Real status;
  };

  // The side on which the face's minimum leaves the box, or 0.
  template <class Problem>
  KOOPMC_INLINE Real outside(const Problem& problem, int i) const {
    return select(face_.minimum()[i].x < problem.lower(i), Real(-1),
                  one_if<Real>(face_.minimum()[i].x > problem.upper(i)));
  }

  // All that decides whether a variable is optimal.
  struct Evidence {
    typename FaceMinimum<Real>::Variable found;
    Real side;
    Real lower;
    Real upper;

    KOOPMC_INLINE Mask pulls_inward() const {
      const Real tolerance = Real(kRoundingErrors * kEpsilon<Real>) * found.gradient_scale;
      return side * found.gradient > tolerance && lower < upper;
    }
  };

  template <class Problem>
  KOOPMC_INLINE Evidence evidence(const Problem& problem, const Real* side, int i) const {
    const auto& found = face_.minimum()[i];
    return {{found.x, found.gradient, found.gradient_scale, found.pivot, Real(0)},
            side[i],
            problem.lower(i),
            problem.upper(i)};
  }

  template <class Team, class Problem>
  KOOPMC_INLINE Findings examine(Team team, const Problem& problem, const Real* side) const {
    const auto read = [&](int i) KOOPMC_LAMBDA { return evidence(problem, side, i); };
    const Vec3<Real> totals = sum_batched(team, size_, read, [](const Evidence& of) KOOPMC_LAMBDA {
      const Mask wrong = of.found.x < of.lower || of.found.x > of.upper || of.pulls_inward();
      // Zero times the gradient is zero unless something in x, H or f is infinite or NaN.
      return Vec3<Real>{one_if<Real>(wrong),
                        one_if<Real>(of.side == Real(0) && of.found.pivot <= Real(0)),
                        Real(0) * of.found.gradient};
    });
    return {totals[0], select(totals[1] > Real(0), code<Real>(QpStatus::not_convex),
                              select(totals[2] == Real(0), code<Real>(QpStatus::optimal),
                                     code<Real>(QpStatus::not_finite)))};
  }

  // Returns the lanes that turn out to be optimal already.
  template <class Team, class Problem>
  KOOPMC_FN Mask change_face(Team team, const Problem& problem, Real* side, Mask changing,
                             Real wrong, Progress& progress) const {
    const Mask descending = changing && progress.stalls > Real(kStallsAllowed);
    const Mask pivoting = changing && !descending;
    progress.stalls += one_if<Real>(pivoting && wrong >= progress.fewest_wrong);
    progress.fewest_wrong = min(wrong, progress.fewest_wrong);
    team.for_each(size_, [&](int i) {
      const Real held = select(evidence(problem, side, i).pulls_inward(), Real(0), side[i]);
      side[i] = select(pivoting, held + outside(problem, i), side[i]);
      point_[i] = select(pivoting, clamp(face_.minimum()[i].x, problem.lower(i), problem.upper(i)),
                         point_[i]);
    });
    return any(descending) ? descend(team, problem, side, descending, progress) : descending;
  }

  // Moves towards the face's minimum as far as the box allows, and holds what blocks the way. At
  // the minimum it releases all that pull inward; in exact arithmetic one of them then moves. If
  // none did, their multipliers were rounding errors and the point is optimal.
  template <class Team, class Problem>
  KOOPMC_FN Mask descend(Team team, const Problem& problem, Real* side, Mask descending,
                         Progress& progress) const {
    const auto reach = [&](int i) {
      const Real bound = clamp(face_.minimum()[i].x, problem.lower(i), problem.upper(i));
      return select(outside(problem, i) == Real(0), Real(2),
                    (bound - point_[i]) / (face_.minimum()[i].x - point_[i]));
    };
    const Real length = minimum(team, size_, reach);
    const Mask arrived = length > Real(1);
    const Real changes = sum(team, size_, [&](int i) {
      const Real low = problem.lower(i);
      const Real high = problem.upper(i);
      const Mask blocks = !arrived && reach(i) <= length;
      const Real partial = point_[i] + length * (face_.minimum()[i].x - point_[i]);
      const Real next = clamp(select(arrived || blocks, face_.minimum()[i].x, partial), low, high);
      const Real held =
          select(arrived && evidence(problem, side, i).pulls_inward(), Real(0), side[i]);
      const Real changed = one_if<Real>(next != point_[i]);
      side[i] = select(descending, select(blocks, outside(problem, i), held), side[i]);
      point_[i] = select(descending, next, point_[i]);
      return changed;
    });
    const Real moved = progress.moved + changes;
    progress.moved = select(descending, select(arrived, Real(0), moved), progress.moved);
    return descending && arrived && moved == Real(0);
  }

  int size_;
  Face face_;
  Real* point_;  // always inside the box
};

}  // namespace koopmc::kernels
