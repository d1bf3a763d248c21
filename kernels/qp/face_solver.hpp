// Minimises ½xᵀHx + fᵀx on one face of a box: some variables are held at a bound, the rest are
// free.
//
// An in-place LDLᵀ skips the pivots of held variables by giving them an inverse of zero. Their rows
// and columns stay in the triangle, so one forward and one backward pass yield both x and the
// multipliers, and neither a copy of H nor a gather is needed. With W the triangle afterwards,
//
//   (Hx + f)_i = f_i + Σ_(k<i) W_ik s_k + Σ_(l≥i) W_li x_l,
//
// where s_k is x_k for a held variable and Σ_(l≥k) W_lk x_l / W_kk for a free one.
//
// The last variable is the last pivot, so clamping it to its bounds in passing is exact.
#pragma once

#include "kernels/core/small.hpp"
#include "kernels/core/team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/qp/triangle.hpp"

namespace koopmc::kernels {

template <class Real>
class FaceSolver {
  static constexpr int kPanel = 4;  // columns eliminated together

 public:
  // The triangle is idle between solves; `lend` is how many Reals a caller wants to keep there.
  KOOPMC_FN FaceSolver(int size, int lend, Workspace<Real>& workspace)
      : size_(size),
        matrix_{workspace.scratch(lend > triangle_size(size) ? lend : triangle_size(size))},
        panel_(workspace.scratch(kPanel * size)),
        inverse_pivot_(workspace.scratch(size)),
        gradient_(workspace.scratch(size)),
        x_(workspace.scratch(size)) {}

  // side is −1, 0 or +1 for a variable at its lower bound, free, or at its upper bound.
  template <class Team, class Problem>
  KOOPMC_STAGE void solve(Team team, const Problem& problem, const Real* side) const {
    problem.assemble(team, matrix_);
    team.for_each(size_, [&](int i) { gradient_[i] = problem.linear(i); });
    const int whole = size_ - size_ % kPanel;
    for (int j = 0; j < whole; j += kPanel) eliminate<kPanel>(team, problem, side, j);
    for (int j = whole; j < size_; ++j) eliminate<1>(team, problem, side, j);

    fill(team, size_, later_terms(), Real(0));
    for (int j = size_ - 1; j >= whole; --j) substitute<1>(team, j);
    for (int j = whole - kPanel; j >= 0; j -= kPanel) substitute<kPanel>(team, j);
  }

  KOOPMC_INLINE Real x(int i) const { return x_[i]; }
  KOOPMC_INLINE Real gradient(int i) const { return gradient_[i]; }
  // The size of the terms that cancel in gradient(i), which sets its rounding error.
  KOOPMC_INLINE Real gradient_scale(int i) const { return later_terms()[i]; }
  KOOPMC_INLINE Real pivot(int i) const { return matrix_(i, i); }
  KOOPMC_INLINE Real* idle_storage() const { return matrix_.values; }

 private:
  // The backward pass reuses the panel for Σ_(l>i) W_li x_l.
  KOOPMC_INLINE Real* later_terms() const { return panel_; }

  template <int Width, class Team, class Problem>
  KOOPMC_INLINE void eliminate(Team team, const Problem& problem, const Real* side, int j) const {
    if (j > 0) subtract_earlier_columns<Width>(team, j);
    team.single([&] { eliminate_corner<Width>(problem, side, j); });

    const auto s = load<Width, Real>(x_ + j);
    Real multiplier[Width][Width];
    KOOPMC_UNROLL
    for (int c = 0; c < Width; ++c) {
      KOOPMC_UNROLL
      for (int k = 0; k < c; ++k) multiplier[c][k] = matrix_(j + c, j + k) * inverse_pivot_[j + k];
    }
    for_each_row<Real>(team, j + Width, size_, [&](int i) {
      auto w = load<Width, Real>(matrix_.row(i) + j);
      KOOPMC_UNROLL
      for (int c = 1; c < Width; ++c) {
        KOOPMC_UNROLL
        for (int k = 0; k < c; ++k) w[c] -= w[k] * multiplier[c][k];
        matrix_(i, j + c) = w[c];
      }
      gradient_[i] += dot(w, s);
    });
  }

  template <int Width, class Team>
  KOOPMC_INLINE void subtract_earlier_columns(Team team, int j) const {
    team.for_each(j, [&](int k) {
      KOOPMC_UNROLL
      for (int c = 0; c < Width; ++c) panel_[c * size_ + k] = matrix_(j + c, k) * inverse_pivot_[k];
    });
    if constexpr (Team::size == 1) {
      // As many accumulators as the registers hold: 32 with 64-byte packs, otherwise 16.
      constexpr int rows = sizeof(Real) == 64 ? 4 : 3;
      int i = j;
      for (; i + rows <= size_; i += rows) subtract_tile<rows, Width>(i, j);
      if (i + 2 <= size_) subtract_tile<2, Width>(i, j);
      if ((size_ - i) % 2 == 1) subtract_tile<1, Width>(size_ - 1, j);
    } else {
      for_each_row<Real>(team, j, size_, [&](int i) { subtract_tile<1, Width>(i, j); });
    }
  }

  template <int Rows, int Width>
  KOOPMC_INLINE void subtract_tile(int i, int j) const {
    auto total = make_vec<Rows>([](int) { return zeros<Width, Real>(); });
    const auto rows = make_vec<Rows>([&](int r) { return matrix_.row(i + r); });
    for (int k = 0; k < j; ++k) {
      const auto entry = make_vec<Rows>([&](int r) { return rows[r][k]; });
      KOOPMC_UNROLL
      for (int c = 0; c < Width; ++c) {
        const Real factor = panel_[c * size_ + k];
        KOOPMC_UNROLL
        for (int r = 0; r < Rows; ++r) total[r][c] += entry[r] * factor;
      }
    }
    KOOPMC_UNROLL
    for (int r = 0; r < Rows; ++r) {
      KOOPMC_UNROLL
      for (int c = 0; c < Width; ++c) {
        if (j + c <= i + r) rows[r][j + c] -= total[r][c];
      }
    }
  }

  // The panel's own triangle. Leaves s in x_.
  template <int Width, class Problem>
  KOOPMC_INLINE void eliminate_corner(const Problem& problem, const Real* side, int j) const {
    KOOPMC_UNROLL
    for (int c = 0; c < Width; ++c) {
      const int k = j + c;
      const Real reciprocal = Real(1) / matrix_(k, k);
      const Real unbounded = -gradient_[k] * reciprocal;
      const MaskOf<Real> free = side[k] == Real(0);
      const Real bound = select(side[k] < Real(0), problem.lower(k), problem.upper(k));
      const Real inverse = select(free, reciprocal, Real(0));
      const Real s = k + 1 == size_ ? clamp(unbounded, problem.lower(k), problem.upper(k))
                                    : select(free, unbounded, bound);
      inverse_pivot_[k] = inverse;
      x_[k] = s;
      KOOPMC_UNROLL
      for (int r = c + 1; r < Width; ++r) {
        const Real entry = matrix_(j + r, k);
        gradient_[j + r] += entry * s;
        KOOPMC_UNROLL
        for (int l = c + 1; l <= r; ++l)
          matrix_(j + r, j + l) -= entry * inverse * matrix_(j + l, k);
      }
    }
  }

  template <int Width, class Team>
  KOOPMC_INLINE void substitute(Team team, int j) const {
    Real* later = later_terms();
    team.single([&] {
      KOOPMC_UNROLL
      for (int c = Width - 1; c >= 0; --c) {
        const int k = j + c;
        Real total = later[k];
        KOOPMC_UNROLL
        for (int r = Width - 1; r > c; --r) total += matrix_(j + r, k) * x_[j + r];
        x_[k] -= total * inverse_pivot_[k];
        const Real own = matrix_(k, k) * x_[k];
        later[k] = abs(gradient_[k]) + abs(own) + abs(total);
        gradient_[k] += own + total;
      }
    });
    const auto x = load<Width, Real>(x_ + j);
    team.for_each(j, [&](int k) {
      later[k] += dot(make_vec<Width>([&](int c) { return matrix_(j + c, k); }), x);
    });
  }

  int size_;
  Triangle<Real> matrix_;
  Real* panel_;  // [column][k]: W_jk / W_kk
  Real* inverse_pivot_;
  Real* gradient_;
  Real* x_;
};

}  // namespace koopmc::kernels
