// The factors of Goldfarb and Idnani's dual method, and their updates. With N the normals of the
// active constraints, J Jᵀ = H⁻¹ and Jᵀ N = [R; 0] with R upper triangular. The first `active`
// columns of J move the active constraints; the others span the directions that keep them.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/qp/triangle.hpp"

namespace koopmc::kernels {

template <class Scalar>
KOOPMC_INLINE Scalar span_dot(int count, const Scalar* a, const Scalar* b) {
  Scalar total = 0;
  KOOPMC_SIMD(reduction(+ : total))
  for (int i = 0; i < count; ++i) total += a[i] * b[i];
  return total;
}

// Σ |a_i| b_i
template <class Scalar>
KOOPMC_INLINE Scalar span_size(int count, const Scalar* a, const Scalar* b) {
  Scalar total = 0;
  KOOPMC_SIMD(reduction(+ : total))
  for (int i = 0; i < count; ++i) total += abs(a[i]) * b[i];
  return total;
}

// to += factor · from
template <class Team, class Scalar>
KOOPMC_INLINE void span_add(Team team, int count, Scalar factor, const Scalar* from, Scalar* to) {
  if constexpr (Team::size == 1) {
    KOOPMC_SIMD()
    for (int i = 0; i < count; ++i) to[i] += factor * from[i];
  } else {
    team.for_each(count, [&](int i) { to[i] += factor * from[i]; });
  }
}

// Vectors are padded with zeros to whole, aligned SIMD registers.
template <class Scalar>
KOOPMC_INLINE int padded(int size) {
  constexpr int lanes = 64 / sizeof(Scalar);
  return (size + lanes - 1) / lanes * lanes;
}

template <class Scalar>
KOOPMC_INLINE int dual_factors_storage(int size) {
  return size * (padded<Scalar>(size) + 1) + triangle_size(size);
}

template <class Scalar, class Team>
class DualFactors {
  using Strip = typename Team::template Strip<Scalar>;

 public:
  KOOPMC_INLINE DualFactors(Team team, int size, Scalar* memory)
      : team_(team),
        size_(size),
        width_((size + kLanes<Strip> - 1) / kLanes<Strip> * kLanes<Strip>),
        strips_(width_ / kLanes<Strip>),
        stride_(Team::size == 1 ? width_ : (size | 1)),  // odd: no bank conflicts down a column
        basis_(memory),
        upper_{memory + size * (padded<Scalar>(size) + 1)} {}

  KOOPMC_INLINE int active() const { return active_; }

  // Starts with no active constraint: Jᵀ = L⁻¹ by elimination in place. False if H is not definite.
  KOOPMC_STAGE bool reset(Triangle<Scalar> hessian) {
    active_ = 0;
    team_.for_each(size_, [&](int i) {
      Scalar* row = column(i);
      for (int j = 0; j <= i; ++j) row[j] = hessian(i, j);
      for (int j = i + 1; j < size_; ++j) row[j] = hessian(j, i);
      for (int j = size_; j < width_; ++j) row[j] = 0;
    });
    for (int k = 0; k < size_; ++k) {
      Scalar* pivot_row = column(k);
      const Scalar pivot = pivot_row[k];
      if (!(pivot > 0)) return false;
      const Scalar inverse = 1 / pivot;
      team_.for_each(size_ - k - 1, [&](int below) {
        Scalar* row = column(k + 1 + below);
        const Scalar factor = -row[k] * inverse;
        add_multiple(factor, pivot_row, row);
        row[k] = factor;
      });
      const Scalar scale = sqrt(inverse);
      team_.for_each(size_, [&](int j) { pivot_row[j] *= j < k ? scale : Scalar(0); });
      team_.single([&] { pivot_row[k] = scale; });
    }
    return true;
  }

  // coordinates = Jᵀ vector
  KOOPMC_STAGE void project(const Scalar* vector, Scalar* coordinates) const {
    team_.for_each(size_, [&](int j) {
      Strip total = Scalar(0);
      KOOPMC_ROLLED
      for (int i = 0; i < strips_; ++i) total += strips(column(j))[i] * strips(vector)[i];
      coordinates[j] = lane_sum(total);
    });
  }

  // vector = Σ_(j ≥ first) J_j coordinates_j
  KOOPMC_STAGE void combine(int first, const Scalar* coordinates,
                            Scalar* __restrict__ vector) const {
    team_.for_each(strips_, [&](int i) {
      Strip total = Scalar(0);
      for (int j = first; j < size_; ++j) total += coordinates[j] * strips(column(j))[i];
      strips(vector)[i] = total;
    });
  }

  // values ← R⁻¹ values
  KOOPMC_STAGE void solve_upper(Scalar* values) const {
    for (int c = active_ - 1; c >= 0; --c) {
      const Scalar inverse = 1 / upper_(c, c);  // off the chain of dependent steps
      team_.single([&] { values[c] *= inverse; });
      const Scalar known = values[c];
      team_.for_each(c, [&](int i) { values[i] -= upper_(c, i) * known; });
    }
  }

  // values ← R⁻ᵀ values
  KOOPMC_FN void solve_lower(Scalar* values) const {
    for (int c = 0; c < active_; ++c) {
      const Scalar known = sum(team_, c, [&](int i) { return upper_(c, i) * values[i]; });
      team_.single([&] { values[c] = (values[c] - known) / upper_(c, c); });
    }
  }

  // Appends a normal by one Householder reflection. coordinates is its projection, `length` the
  // norm of their inactive part, and direction = combine(active, coordinates), which is
  // overwritten.
  KOOPMC_STAGE void add(const Scalar* coordinates, Scalar length, Scalar* direction) {
    const int q = active_;
    const Scalar diagonal = coordinates[q] < 0 ? length : -length;
    const Scalar lead = coordinates[q] - diagonal;
    const Scalar scale = 1 / (diagonal * lead);
    team_.for_each(strips_,
                   [&](int i) { strips(direction)[i] -= diagonal * strips(column(q))[i]; });
    team_.for_each(size_ - q, [&](int k) {
      add_multiple(scale * (k == 0 ? lead : coordinates[q + k]), direction, column(q + k));
    });
    team_.for_each(q + 1, [&](int i) { upper_(q, i) = i < q ? coordinates[i] : diagonal; });
    ++active_;
  }

  // Removes the normal at `position`; Givens rotations restore the triangle.
  KOOPMC_STAGE void drop(int position) {
    for (int i = position; i + 1 < active_; ++i) {
      const Scalar a = upper_(i + 1, i);
      const Scalar b = upper_(i + 1, i + 1);
      const Scalar inverse = 1 / sqrt(a * a + b * b);
      const auto rotate = [cosine = a * inverse, sine = b * inverse](auto& x, auto& y) {
        const auto first = cosine * x + sine * y;
        y = cosine * y - sine * x;
        x = first;
      };
      team_.sync();
      team_.for_each(active_ - i - 1,
                     [&](int k) { rotate(upper_(i + 1 + k, i), upper_(i + 1 + k, i + 1)); });
      team_.for_each(strips_,
                     [&](int k) { rotate(strips(column(i))[k], strips(column(i + 1))[k]); });
      copy(team_, i + 1, upper_.row(i + 1), upper_.row(i));
    }
    --active_;
  }

 private:
  KOOPMC_INLINE static Strip* strips(Scalar* vector) { return reinterpret_cast<Strip*>(vector); }
  KOOPMC_INLINE static const Strip* strips(const Scalar* vector) {
    return reinterpret_cast<const Strip*>(vector);
  }

  // By one member of the team.
  KOOPMC_INLINE void add_multiple(Strip factor, const Scalar* from, Scalar* to) const {
    KOOPMC_ROLLED
    for (int i = 0; i < strips_; ++i) strips(to)[i] += factor * strips(from)[i];
  }

  KOOPMC_INLINE Scalar* column(int j) const { return basis_ + j * stride_; }

  Team team_;
  int size_;
  int width_;
  int strips_;
  int stride_;
  int active_ = 0;
  Scalar* basis_;           // J by columns
  Triangle<Scalar> upper_;  // R by columns
};

}  // namespace koopmc::kernels
