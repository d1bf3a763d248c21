// The minimum of ½xᵀHx + fᵀx on one face of a box: some variables are held at a bound, the rest are
// free. This is the part that face_solver.hpp and riccati_solver.hpp share.
//
// Both factorise H = W D⁻¹ Wᵀ, with W lower triangular and the pivots D on its diagonal, and skip
// the pivots of held variables by giving them an inverse of zero. Their rows and columns stay in
// the factor, so one pass each way yields both x and the multipliers, without a gather. Let s_k be
// x_k for a held variable and Σ_(l≥k) W_lk x_l / W_kk for a free one. The gradient is then
//
//   (Hx + f)_i = f_i + Σ_(k<i) W_ik s_k + Σ_(l≥i) W_li x_l,
//
// which is zero for a free variable, and the multiplier of a held one.
//
// The last variable is the last pivot, so clamping it to its bounds in passing is exact.
#pragma once

#include "kernels/core/small.hpp"
#include "kernels/core/workspace.hpp"

namespace koopmc::kernels {

template <class Real, int Rows, int Columns>
using Tile = Vec<Vec<Real, Columns>, Rows>;

template <class Real>
class FaceMinimum {
 public:
  struct Variable {
    Real x;  // s until it is substituted
    Real gradient;
    Real gradient_scale;  // of the terms that cancel in the gradient, which set its rounding error
    Real pivot;
    Real inverse_pivot;
  };

  KOOPMC_FN FaceMinimum(int size, Workspace<Real>& workspace)
      : variables_(workspace.template scratch_record<Variable>(size)) {}

  KOOPMC_INLINE Variable& operator[](int i) const { return variables_[i]; }
  template <int Width>
  KOOPMC_INLINE const Vec<Variable, Width>& group(int j) const {
    return *reinterpret_cast<const Vec<Variable, Width>*>(variables_ + j);
  }
  template <int Width>
  KOOPMC_INLINE Vec<Real, Width> values(int j) const {
    return make_vec<Width>([&](int c) { return (variables_ + j)[c].x; });
  }

  template <int Width>
  KOOPMC_INLINE Vec<Real, Width> inverse_pivots(int j) const {
    return make_vec<Width>([&](int c) { return (variables_ + j)[c].inverse_pivot; });
  }

  // Takes the pivots of Width variables from j on. corner is their lower triangle of H, less the
  // share of the earlier variables, and becomes that of W. side is −1, 0 or +1 for a variable at
  // its lower bound, free, or at its upper bound.
  template <int Width>
  KOOPMC_INLINE void factorise(int j, const Real* side, Tile<Real, Width, Width>& corner) const {
    const auto sides = load<Width, Real>(side + j);
    KOOPMC_UNROLL
    for (int c = 0; c < Width; ++c) {
      const Real inverse = select(sides[c] == Real(0), Real(1) / corner[c][c], Real(0));
      (variables_ + j)[c].pivot = corner[c][c];
      (variables_ + j)[c].inverse_pivot = inverse;
      // With bounds that depend on c, nvcc leaves these loops rolled in its largest kernels.
      KOOPMC_UNROLL
      for (int r = 0; r < Width; ++r) {
        KOOPMC_UNROLL
        for (int l = 0; l < Width; ++l) {
          if (c < l && l <= r) corner[r][l] -= inverse * (corner[r][c] * corner[l][c]);
        }
      }
    }
  }

  // Finds their s from f plus the share of the earlier variables. below(r, c) is W in their corner.
  template <int Width, class Box, class Below>
  KOOPMC_INLINE void eliminate(const Box& box, const Real* side, int j, Vec<Real, Width> gradient,
                               Below below) const {
    const auto held = make_vec<Width>([&](int c) {
      return select((side + j)[c] < Real(0), box.lower(j + c),
                    select((side + j)[c] == Real(0), Real(0), box.upper(j + c)));
    });
    const auto inverse = inverse_pivots<Width>(j);
    KOOPMC_UNROLL
    for (int c = 0; c < Width; ++c) {
      const Real s = held[c] - gradient[c] * inverse[c];
      (variables_ + j)[c].x = s;
      (variables_ + j)[c].gradient = gradient[c];
      KOOPMC_UNROLL
      for (int r = c + 1; r < Width; ++r) gradient[r] += below(r, c) * s;
    }
  }

  template <class Box>
  KOOPMC_INLINE void clamp_last(const Box& box, int last) const {
    variables_[last].x = clamp(variables_[last].x, box.lower(last), box.upper(last));
  }

  // Finishes those variables and returns them. later is Σ W_lk x_l over the variables after them.
  template <int Width, class Below>
  KOOPMC_INLINE Vec<Real, Width> substitute(int j, const Vec<Real, Width>& later,
                                            Below below) const {
    return substitute(j, group<Width>(j), later, below);
  }

  // `found` is their group, or a copy of it.
  template <int Width, class Below>
  KOOPMC_INLINE Vec<Real, Width> substitute(int j, const Vec<Variable, Width>& found,
                                            const Vec<Real, Width>& later, Below below) const {
    Vec<Real, Width> x;
    KOOPMC_UNROLL
    for (int c = Width - 1; c >= 0; --c) {
      Variable& variable = (variables_ + j)[c];
      Real total = later[c];
      KOOPMC_UNROLL
      for (int r = Width - 1; r > c; --r) total += below(r, c) * x[r];
      variable.x = x[c] = found[c].x - total * found[c].inverse_pivot;
      const Real own = found[c].pivot * x[c];
      variable.gradient_scale = abs(found[c].gradient) + abs(own) + abs(total);
      variable.gradient = found[c].gradient + (own + total);
    }
    return x;
  }

 private:
  Variable* variables_;
};

}  // namespace koopmc::kernels
