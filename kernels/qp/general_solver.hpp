// A dual active-set solver (Goldfarb and Idnani) for one problem with general rows:
//
//   min ½xᵀHx + fᵀx   subject to   lower(k) ≤ c_kᵀx ≤ upper(k).
//
// Constraints k < size bound the variables; the others are the Problem's rows, given by
// row_value(row, x), row_values(team, x, values) for all of them, row_size(row, units) =
// Σ |c_j| units_j, add_row(team, row, factor, sum), and row_poison(team) as in span_poison.
// Runs take different rows in a different order, so this solver works on scalars: a warp shares one
// problem, and the CPU takes lanes one at a time.
//
// A warm start only orders the search for violated constraints, so a stale one cannot mislead it.
// `optimal` is returned only after refinement against H and a check of every constraint.
#pragma once

#include "kernels/qp/dual_factors.hpp"
#include "kernels/qp/status.hpp"

namespace koopmc::kernels {

inline constexpr int kSolverVectors = 10;

template <class Scalar>
KOOPMC_INLINE int general_solver_storage(int size, int rows) {
  return kSolverVectors * padded<Scalar>(size) + dual_factors_storage<Scalar>(size) + size +
         2 * rows;
}

template <class Scalar, class Team, class Problem>
class GeneralSolver {
  using Factors = DualFactors<Scalar, Team>;
  static constexpr Scalar kTolerance = 4 * kEpsilon<Scalar>;
  // Rounding errors of the active rows add up in a row that depends on them.
  static constexpr Scalar kDependentSlack = kSinglePrecision<Scalar> ? 16 : 4096;
  // The sine of the smallest angle to the active normals at which a normal counts as new.
  static constexpr Scalar kIndependence = kSinglePrecision<Scalar> ? 2e-5 : 1e-11;
  static constexpr Scalar kTolerated = 2;  // in side_: implied by the active rows, up to rounding

 public:
  KOOPMC_INLINE GeneralSolver(Team team, const Problem& problem, Triangle<Scalar> hessian, int size,
                              int rows, Scalar* memory)
      : team_(team),
        problem_(problem),
        hessian_(hessian),
        size_(size),
        constraints_(size + rows),
        width_(padded<Scalar>(size)),
        memory_(memory),
        factors_(team, size, memory + kSolverVectors * width_),
        side_(memory + kSolverVectors * width_ + dual_factors_storage<Scalar>(size)) {}

  // hint(k) is nonzero for the constraints that are expected to be active.
  template <class Hint>
  KOOPMC_FN QpStatus solve(Hint hint) {
    const QpStatus status = start();
    if (status != QpStatus::optimal) return status;
    int next_hint = constraints_ - 1;
    bool refined = false;
    while (iterations_ < iteration_limit()) {
      int violated = -1;
      for (; violated < 0 && next_hint >= 0; --next_hint) {
        if (hint(next_hint) != 0 && violation(next_hint) > 0) violated = next_hint;
      }
      if (violated < 0) violated = most_violated();
      if (violated < 0 && refined) return bounded(x()) ? QpStatus::optimal : QpStatus::not_finite;
      if (violated < 0) {
        refine();
      } else if (!enforce(violated)) {
        return QpStatus::infeasible;
      }
      refined = violated < 0 || (refined && side_[violated] == kTolerated);
    }
    return QpStatus::iteration_limit;
  }

  KOOPMC_INLINE Scalar* x() const { return memory_; }
  KOOPMC_INLINE int iterations() const { return iterations_; }
  // −1 or +1 for a constraint active at its lower or upper bound, otherwise 0.
  KOOPMC_INLINE Scalar side(int k) const { return side_[k] == kTolerated ? Scalar(0) : side_[k]; }
  // y_k in  Hx + f + Σ y_k c_k = 0.
  KOOPMC_INLINE Scalar multiplier(int k) const {
    for (int i = 0; i < factors_.active(); ++i) {
      if (member(i) == k) return side_[k] * multipliers()[i];
    }
    return 0;
  }

 private:
  KOOPMC_INLINE Scalar* normal() const { return memory_ + width_; }
  KOOPMC_INLINE Scalar* coordinates() const { return memory_ + 2 * width_; }
  KOOPMC_INLINE Scalar* direction() const { return memory_ + 3 * width_; }
  KOOPMC_INLINE Scalar* dual_direction() const { return memory_ + 4 * width_; }
  KOOPMC_INLINE Scalar* multipliers() const { return memory_ + 5 * width_; }
  KOOPMC_INLINE Scalar* members() const { return memory_ + 6 * width_; }
  KOOPMC_INLINE Scalar* units() const { return memory_ + 7 * width_; }           // 1/√H_jj
  KOOPMC_INLINE Scalar* normal_lengths() const { return memory_ + 8 * width_; }  // |Jᵀc|
  KOOPMC_INLINE Scalar* inverse_units() const { return memory_ + 9 * width_; }
  KOOPMC_INLINE Scalar* row_values() const { return side_ + constraints_; }
  KOOPMC_INLINE int member(int position) const { return static_cast<int>(members()[position]); }
  KOOPMC_INLINE int iteration_limit() const { return most_general_iterations(constraints_); }

  KOOPMC_INLINE Scalar value(int k) const {
    return k < size_ ? x()[k] : problem_.row_value(k - size_, x());
  }
  KOOPMC_INLINE void add_to_normal(int k, Scalar factor) const {
    if (k >= size_) return problem_.add_row(team_, k - size_, factor, normal());
    team_.single([&] { normal()[k] += factor; });
  }
  KOOPMC_INLINE Scalar bound(int k, Scalar side) const {
    return side < 0 ? problem_.lower(k) : problem_.upper(k);
  }
  KOOPMC_INLINE bool is_equality(int k) const { return problem_.lower(k) == problem_.upper(k); }
  KOOPMC_INLINE bool bounded(const Scalar* values) const {
    return sum(team_, size_, [&](int j) { return Scalar(!is_bounded(values[j])); }) == 0;
  }

  // Checks the data and moves to the unconstrained minimum.
  KOOPMC_FN QpStatus start() {
    fill(team_, kSolverVectors * width_, memory_, Scalar(0));
    fill(team_, constraints_, side_, Scalar(0));
    team_.for_each(size_, [&](int j) { normal()[j] = -problem_.linear(j); });
    const Scalar unordered = sum(team_, constraints_, [&](int k) {
      const Scalar low = problem_.lower(k);
      const Scalar high = problem_.upper(k);
      return Scalar(!(low <= high || low > high));
    });
    const Scalar poison =
        span_poison(team_, triangle_size(size_), hessian_.values) + problem_.row_poison(team_);
    if (unordered > 0 || poison != 0 || !bounded(normal())) return QpStatus::not_finite;
    const Scalar empty = sum(team_, constraints_, [&](int k) {
      return Scalar(max(problem_.lower(k), -kHuge<Scalar> / 2) >
                    min(problem_.upper(k), kHuge<Scalar> / 2));
    });
    if (empty > 0) return QpStatus::infeasible;
    if (!factors_.reset(hessian_)) return QpStatus::not_convex;

    team_.for_each(size_, [&](int j) {
      inverse_units()[j] = sqrt(hessian_(j, j));
      units()[j] = 1 / inverse_units()[j];
    });
    pull_ = span_peak(team_, size_, normal(), units());
    factors_.project(normal(), coordinates());
    factors_.combine(0, coordinates(), x());
    measure_magnitude();
    return QpStatus::optimal;
  }

  // Sizes are taken where H has a unit diagonal, so no tolerance depends on the variables' units.
  KOOPMC_INLINE void measure_magnitude() {
    magnitude_ = max(pull_, span_peak(team_, size_, x(), inverse_units()));
  }

  // How far constraint k is violated, in the same units; 0 if within `slack` tolerances.
  KOOPMC_FN Scalar violation(int k, Scalar slack = 1) const {
    return side_[k] != 0 ? 0 : violation_at(k, value(k), slack);
  }

  // Of an inactive constraint whose value is `at`.
  KOOPMC_INLINE Scalar violation_at(int k, Scalar at, Scalar slack) const {
    const Scalar excess = max(problem_.lower(k) - at, at - problem_.upper(k));
    if (!(excess > 0)) return 0;
    const Scalar length = k < size_ ? units()[k] : problem_.row_size(k - size_, units());
    // A row of zeros has no scale of its own; its bound may be a rounding error in anything.
    if (length == 0) return excess > slack * kTolerance ? excess : Scalar(0);
    return excess > slack * kTolerance * (abs(at) + length * magnitude_) ? excess / length
                                                                         : Scalar(0);
  }

  // The first index with the least key, or −1 if no key is below `none`.
  template <class Key>
  KOOPMC_INLINE int least(int count, Scalar none, Key key) const {
    if constexpr (Team::size == 1) {
      int found = -1;
      for (int i = 0; i < count; ++i) {
        const Scalar candidate = key(i);
        if (candidate < none) found = i;
        none = min(candidate, none);
      }
      return found;
    } else {
      Scalar own_key = none;  // this member's best, since keys may be costly
      int own_index = count;
      team_.for_each(count, [&](int i) {
        const Scalar candidate = key(i);
        if (candidate < own_key) own_index = i;
        own_key = min(candidate, own_key);
      });
      const Scalar best = minimum(team_, Team::size, [&](int) { return own_key; });
      const Scalar index = minimum(
          team_, Team::size, [&](int) { return Scalar(own_key == best ? own_index : count); });
      return index < Scalar(count) ? static_cast<int>(index) : -1;
    }
  }

  KOOPMC_STAGE int most_violated() const {
    problem_.row_values(team_, x(), row_values());
    return least(constraints_, Scalar(0), [&](int k) {
      return side_[k] != 0 ? 0 : -violation_at(k, k < size_ ? x()[k] : row_values()[k - size_], 1);
    });
  }

  // Makes constraint k active, dropping those whose multipliers reach zero. False if infeasible.
  KOOPMC_STAGE bool enforce(int k) {
    const Scalar side = value(k) < problem_.lower(k) ? -1 : 1;
    fill(team_, size_, normal(), Scalar(0));
    add_to_normal(k, -side);
    for (Scalar raised = 0; iterations_++ < iteration_limit();) {
      const int active = factors_.active();
      factors_.project(normal(), coordinates());
      const Scalar along = span_dot(active, coordinates(), coordinates());
      const Scalar across =
          span_dot(size_ - active, coordinates() + active, coordinates() + active);
      const bool independent = across > kIndependence * kIndependence * along;
      if (!independent && raised == 0 && violation(k, kDependentSlack) == 0) {
        mark(k, kTolerated);
        return true;
      }

      copy(team_, active, coordinates(), dual_direction());
      factors_.solve_upper(dual_direction());
      const int blocking = first_to_vanish(along);
      if (!independent && blocking < 0) return false;
      const Scalar partial =
          blocking < 0 ? kHuge<Scalar> : multipliers()[blocking] / dual_direction()[blocking];
      const Scalar full = max(side * (value(k) - bound(k, side)), Scalar(0)) / across;
      const bool completes = independent && (blocking < 0 || full <= partial);
      const Scalar length = completes ? full : partial;

      if (independent) {
        factors_.combine(active, coordinates(), direction());
        span_add(team_, size_, length, direction(), x());
      }
      team_.sync();
      change_multipliers(-length);
      raised += length;
      if (completes) {
        activate(k, side, raised, along, across);
        return true;
      }
      release(blocking);
    }
    return true;
  }

  KOOPMC_INLINE int first_to_vanish(Scalar along) const {
    // A share of the new normal that is within rounding of zero must not block.
    const Scalar noise = kIndependence * sqrt(along);
    return least(factors_.active(), kHuge<Scalar>, [&](int i) {
      const bool falls = dual_direction()[i] * normal_lengths()[i] > noise;
      return falls && !is_equality(member(i)) ? multipliers()[i] / dual_direction()[i]
                                              : kHuge<Scalar>;
    });
  }

  KOOPMC_INLINE void change_multipliers(Scalar factor) const {
    team_.for_each(factors_.active(), [&](int i) {
      const Scalar next = multipliers()[i] + factor * dual_direction()[i];
      multipliers()[i] = is_equality(member(i)) ? next : max(next, Scalar(0));
    });
  }

  KOOPMC_INLINE void mark(int k, Scalar side) const {
    team_.sync();
    team_.single([&] { side_[k] = side; });
  }

  KOOPMC_FN void activate(int k, Scalar side, Scalar multiplier, Scalar along, Scalar across) {
    team_.single([&] {
      members()[factors_.active()] = Scalar(k);
      multipliers()[factors_.active()] = multiplier;
      normal_lengths()[factors_.active()] = sqrt(along + across);
      side_[k] = side;
    });
    factors_.add(coordinates(), sqrt(across), direction());
    measure_magnitude();
  }

  KOOPMC_FN void release(int position) {
    team_.single([&] {
      side_[member(position)] = 0;
      for (int i = position; i + 1 < factors_.active(); ++i) {
        members()[i] = members()[i + 1];
        multipliers()[i] = multipliers()[i + 1];
        normal_lengths()[i] = normal_lengths()[i + 1];
      }
    });
    team_.for_each(constraints_, [&](int k) { side_[k] = side(k); });
    factors_.drop(position);
  }

  // One Newton step on the optimality conditions of the active set, from residuals taken with H.
  KOOPMC_STAGE void refine() {
    const int active = factors_.active();
    team_.for_each(size_, [&](int j) {
      normal()[j] = -problem_.linear(j) - span_dot(j + 1, hessian_.row(j), x());
    });
    for (int i = 1; i < size_; ++i) span_add(team_, i, -x()[i], hessian_.row(i), normal());
    for (int i = 0; i < active; ++i) add_to_normal(member(i), -side_[member(i)] * multipliers()[i]);
    team_.for_each(active, [&](int i) {
      const int k = member(i);
      dual_direction()[i] = side_[k] * (value(k) - bound(k, side_[k]));
    });
    factors_.project(normal(), coordinates());
    factors_.solve_lower(dual_direction());
    team_.for_each(active, [&](int i) {
      const Scalar restoring = dual_direction()[i];
      dual_direction()[i] -= coordinates()[i];
      coordinates()[i] = restoring;
    });
    factors_.combine(0, coordinates(), direction());
    team_.for_each(size_, [&](int j) { x()[j] += direction()[j]; });
    factors_.solve_upper(dual_direction());
    team_.sync();
    change_multipliers(1);
    team_.for_each(constraints_, [&](int k) { side_[k] = side(k); });
    measure_magnitude();
  }

  Team team_;
  const Problem& problem_;
  Triangle<Scalar> hessian_;
  int size_;
  int constraints_;
  int width_;
  Scalar* memory_;
  Factors factors_;
  Scalar* side_;
  Scalar pull_ = 0;       // of f
  Scalar magnitude_ = 0;  // of x or f, whichever is larger
  int iterations_ = 0;
};

}  // namespace koopmc::kernels
