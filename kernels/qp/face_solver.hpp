// Finds a FaceMinimum for any Hessian H, by factorising it in place, a few columns at a time.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/qp/face_minimum.hpp"
#include "kernels/qp/triangle.hpp"

namespace koopmc::kernels {

// A Problem has assemble(team, triangle), linear(i), lower(i) and upper(i).
template <class Real>
class FaceSolver {
  static constexpr int kPanel = 4;  // columns eliminated together

 public:
  KOOPMC_FN FaceSolver(int size, Workspace<Real>& workspace)
      : size_(size),
        matrix_{workspace.scratch(triangle_size(size))},
        panel_(workspace.scratch(kPanel * size)),
        minimum_(size, workspace) {}

  template <class Team, class Problem>
  KOOPMC_STAGE void solve(Team team, const Problem& problem, const Real* side) const {
    problem.assemble(team, matrix_);
    team.for_each(size_, [&](int i) { minimum_[i].gradient = problem.linear(i); });
    const int whole = size_ - size_ % kPanel;
    for (int j = 0; j < whole; j += kPanel) eliminate<kPanel>(team, problem, side, j);
    for (int j = whole; j < size_; ++j) eliminate<1>(team, problem, side, j);

    fill(team, size_, later_terms(), Real(0));
    for (int j = size_ - 1; j >= whole; --j) substitute<1>(team, j);
    for (int j = whole - kPanel; j >= 0; j -= kPanel) substitute<kPanel>(team, j);
  }

  KOOPMC_INLINE const FaceMinimum<Real>& minimum() const { return minimum_; }

 private:
  // The backward pass reuses the panel for Σ_(l>i) W_li x_l.
  KOOPMC_INLINE Real* later_terms() const { return panel_; }

  // W_(j+c)k / W_kk. Packs are read in the order of k; a warp's lanes write without bank conflicts.
  template <int Width>
  KOOPMC_INLINE Real& panel(int k, int c) const {
    return panel_[kLanes<Real> > 1 ? Width * k + c : c * size_ + k];
  }

  template <int Width, class Team, class Problem>
  KOOPMC_INLINE void eliminate(Team team, const Problem& problem, const Real* side, int j) const {
    const auto corner_rows = make_vec<Width>([&](int c) { return matrix_.row(j + c); });
    team.for_each(j, [&](int k) {
      const Real inverse = minimum_[k].inverse_pivot;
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
  KOOPMC_INLINE Tile<Real, Rows, Width> load_tile(int i, int j) const {
    return make_vec<Rows>([&](int r) {
      return make_vec<Width>([&](int c) { return matrix_(i + r, j + c < i + r ? j + c : i + r); });
    });
  }

  // That tile, less the share of the earlier columns.
  template <int Rows, int Width>
  KOOPMC_INLINE Tile<Real, Rows, Width> reduced(int i, int j) const {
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
  KOOPMC_INLINE void store_tile(int i, int j, const Tile<Real, Rows, Width>& tile) const {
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
  KOOPMC_INLINE void finish_tile(int i, int j, Tile<Real, Rows, Width> tile) const {
    KOOPMC_UNROLL
    for (int c = 1; c < Width; ++c) {
      KOOPMC_UNROLL
      for (int k = 0; k < c; ++k) {
        const Real multiplier = panel<Width>(j + k, c);
        KOOPMC_UNROLL
        for (int r = 0; r < Rows; ++r) tile[r][c] -= tile[r][k] * multiplier;
      }
    }
    const auto s = minimum_.template values<Width>(j);
    KOOPMC_UNROLL
    for (int r = 0; r < Rows; ++r) {
      store(tile[r], matrix_.row(i + r) + j);
      minimum_[i + r].gradient += dot(tile[r], s);
    }
  }

  // The panel's own triangle.
  template <int Width, class Problem>
  KOOPMC_INLINE void eliminate_corner(const Problem& problem, const Real* side, int j) const {
    auto corner = load_tile<Width, Width>(j, j);
    const auto gradient = make_vec<Width>([&](int c) { return minimum_[j + c].gradient; });
    minimum_.factorise(j, side, corner);
    minimum_.eliminate(problem, side, j, gradient, [&](int r, int c) { return corner[r][c]; });
    if (j + Width == size_) minimum_.clamp_last(problem, size_ - 1);
    store_tile(j, j, corner);
    KOOPMC_UNROLL
    for (int r = 1; r < Width; ++r) {
      KOOPMC_UNROLL
      for (int c = 0; c < r; ++c)
        panel<Width>(j + c, r) = corner[r][c] * minimum_[j + c].inverse_pivot;
    }
  }

  template <int Width, class Team>
  KOOPMC_INLINE void substitute(Team team, int j) const {
    Real* later = later_terms();
    team.single([&] {
      minimum_.substitute(j, load<Width, Real>(later + j),
                          [&](int r, int c) { return matrix_(j + r, j + c); });
    });
    const auto x = minimum_.template values<Width>(j);
    const auto rows = make_vec<Width>([&](int c) { return matrix_.row(j + c); });
    team.for_each(
        j, [&](int k) { later[k] += dot(make_vec<Width>([&](int c) { return rows[c][k]; }), x); });
  }

  int size_;
  Triangle<Real> matrix_;
  Real* panel_;
  FaceMinimum<Real> minimum_;
};

}  // namespace koopmc::kernels
