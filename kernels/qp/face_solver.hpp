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

  // W_(j+c)k / W_kk. Packs are read in the order of k; a warp's lanes write without bank conflicts.
  template <int Width>
  KOOPMC_INLINE Real& panel(int k, int c) const {
    return panel_[kLanes<Real> > 1 ? Width * k + c : c * size_ + k];
  }

  template <int Rows, int Width>
  using Tile = Vec<Vec<Real, Width>, Rows>;

  template <int Width, class Team, class Problem>
  KOOPMC_INLINE void eliminate(Team team, const Problem& problem, const Real* side, int j) const {
    const auto corner_rows = make_vec<Width>([&](int c) { return matrix_.row(j + c); });
    team.for_each(j, [&](int k) {
      const Real inverse = inverse_pivot_[k];
      KOOPMC_UNROLL
      for (int c = 0; c < Width; ++c) panel<Width>(k, c) = corner_rows[c][k] * inverse;
    });
    if constexpr (Team::size == 1) {
      // A tile is finished while it is in registers: 32 of them with 64-byte packs, otherwise 16.
      constexpr int rows = sizeof(Real) == 64 ? 4 : 2;
      constexpr int corner = Width < rows ? Width : rows;
      for (int i = j; i < j + Width; i += corner) store_tile(i, j, reduced<corner, Width>(i, j));
      eliminate_corner<Width>(problem, side, j);
      int i = j + Width;
      for (; i + rows <= size_; i += rows) finish_tile(i, j, reduced<rows, Width>(i, j));
      if (i + 2 <= size_) finish_tile(i, j, reduced<2, Width>(i, j));
      if ((size_ - i) % 2 == 1) finish_tile(size_ - 1, j, reduced<1, Width>(size_ - 1, j));
    } else {
      for_each_row<Real>(team, j, size_, [&](int i) { store_tile(i, j, reduced<1, Width>(i, j)); });
      team.single([&] { eliminate_corner<Width>(problem, side, j); });
      for_each_row<Real>(team, j + Width, size_, [&](int i) {
        finish_tile<1, Width>(i, j, {load<Width, Real>(matrix_.row(i) + j)});
      });
    }
  }

  // Rows from i, columns from j. An entry above the diagonal repeats the diagonal's.
  template <int Rows, int Width>
  KOOPMC_INLINE Tile<Rows, Width> load_tile(int i, int j) const {
    return make_vec<Rows>([&](int r) {
      return make_vec<Width>([&](int c) { return matrix_(i + r, j + c < i + r ? j + c : i + r); });
    });
  }

  // That tile, less the share of the earlier columns.
  template <int Rows, int Width>
  KOOPMC_INLINE Tile<Rows, Width> reduced(int i, int j) const {
    const auto rows = make_vec<Rows>([&](int r) { return matrix_.row(i + r); });
    auto tile = load_tile<Rows, Width>(i, j);
    for (int k = 0; k < j; ++k) {
      KOOPMC_UNROLL
      for (int r = 0; r < Rows; ++r) {
        KOOPMC_UNROLL
        for (int c = 0; c < Width; ++c) tile[r][c] -= rows[r][k] * panel<Width>(k, c);
      }
    }
    return tile;
  }

  template <int Rows, int Width>
  KOOPMC_INLINE void store_tile(int i, int j, const Tile<Rows, Width>& tile) const {
    KOOPMC_UNROLL
    for (int r = 0; r < Rows; ++r) {
      KOOPMC_UNROLL
      for (int c = 0; c < Width; ++c) {
        if (j + c <= i + r) matrix_(i + r, j + c) = tile[r][c];
      }
    }
  }

  // For rows below the corner: the panel's own columns, and the forward pass.
  template <int Rows, int Width>
  KOOPMC_INLINE void finish_tile(int i, int j, Tile<Rows, Width> tile) const {
    KOOPMC_UNROLL
    for (int c = 1; c < Width; ++c) {
      KOOPMC_UNROLL
      for (int k = 0; k < c; ++k) {
        const Real multiplier = panel<Width>(j + k, c);
        KOOPMC_UNROLL
        for (int r = 0; r < Rows; ++r) tile[r][c] -= tile[r][k] * multiplier;
      }
    }
    const auto s = load<Width, Real>(x_ + j);
    KOOPMC_UNROLL
    for (int r = 0; r < Rows; ++r) {
      store(tile[r], matrix_.row(i + r) + j);
      gradient_[i + r] += dot(tile[r], s);
    }
  }

  // The panel's own triangle. Leaves s in x_.
  template <int Width, class Problem>
  KOOPMC_INLINE void eliminate_corner(const Problem& problem, const Real* side, int j) const {
    auto corner = load_tile<Width, Width>(j, j);
    auto gradient = load<Width, Real>(gradient_ + j);
    KOOPMC_UNROLL
    for (int c = 0; c < Width; ++c) {
      const int k = j + c;
      const Real reciprocal = Real(1) / corner[c][c];
      const Real unbounded = -gradient[c] * reciprocal;
      const MaskOf<Real> free = side[k] == Real(0);
      const Real bound = select(side[k] < Real(0), problem.lower(k), problem.upper(k));
      const Real inverse = select(free, reciprocal, Real(0));
      const Real s = k + 1 == size_ ? clamp(unbounded, problem.lower(k), problem.upper(k))
                                    : select(free, unbounded, bound);
      inverse_pivot_[k] = inverse;
      x_[k] = s;
      KOOPMC_UNROLL
      for (int r = c + 1; r < Width; ++r) {
        const Real multiplier = panel<Width>(k, r) = corner[r][c] * inverse;
        gradient[r] += corner[r][c] * s;
        KOOPMC_UNROLL
        for (int l = c + 1; l <= r; ++l) corner[r][l] -= multiplier * corner[l][c];
      }
    }
    store_tile(j, j, corner);
    store(gradient, gradient_ + j);
  }

  template <int Width, class Team>
  KOOPMC_INLINE void substitute(Team team, int j) const {
    Real* later = later_terms();
    team.single([&] {
      auto x = load<Width, Real>(x_ + j);
      KOOPMC_UNROLL
      for (int c = Width - 1; c >= 0; --c) {
        const int k = j + c;
        Real total = later[k];
        KOOPMC_UNROLL
        for (int r = Width - 1; r > c; --r) total += matrix_(j + r, k) * x[r];
        x[c] -= total * inverse_pivot_[k];
        const Real own = matrix_(k, k) * x[c];
        const Real earlier = gradient_[k];
        later[k] = abs(earlier) + abs(own) + abs(total);
        gradient_[k] = earlier + (own + total);
      }
      store(x, x_ + j);
    });
    const auto x = load<Width, Real>(x_ + j);
    const auto rows = make_vec<Width>([&](int c) { return matrix_.row(j + c); });
    team.for_each(
        j, [&](int k) { later[k] += dot(make_vec<Width>([&](int c) { return rows[c][k]; }), x); });
  }

  int size_;
  Triangle<Real> matrix_;
  Real* panel_;
  Real* inverse_pivot_;
  Real* gradient_;
  Real* x_;
};

}  // namespace koopmc::kernels
