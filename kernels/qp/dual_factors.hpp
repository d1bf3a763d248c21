// The factors of Goldfarb and Idnani's dual method, and their updates.
//
//   H  the QP's Hessian
//   N  the normals of the active constraints, as columns
//   J  a square matrix with J Jᵀ = H⁻¹
//   R  upper triangular, with Jᵀ N = [R; 0]
//
// The first `active` columns of J move the active constraints; the others span the directions that
// keep them.
#pragma once

#include "kernels/core/small.hpp"
#include "kernels/qp/spans.hpp"
#include "kernels/qp/triangle.hpp"

namespace koopmc::kernels {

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
  // Columns that a lone thread takes together, which shares loads and hides latency.
  static constexpr int kGroup = Team::size == 1 ? 4 : 1;
  template <int N>
  using Group = std::integral_constant<int, N>;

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
      for (int s = 0; s < strips_; ++s) strips(row)[s] = Scalar(0);
      KOOPMC_SIMD()
      for (int j = 0; j <= i; ++j) row[j] = hessian(i, j);
    });
    for (int k = 0; k < size_; ++k) {
      Scalar* pivot_row = column(k);
      const Scalar pivot = pivot_row[k];
      if (!(pivot > 0)) return false;
      const Scalar inverse = 1 / pivot;
      // Only the lower triangle is kept up to date, so the pivot's row is read from its column.
      team_.for_each(size_ - k - 1, [&](int i) { pivot_row[k + 1 + i] = column(k + 1 + i)[k]; });
      for_columns(k + 1, [&]<int N>(int i, Group<N>) {
        const auto factors = -inverse * load<N, Scalar>(pivot_row + i);
        add_multiples(factors, pivot_row, i, (i + N - 1) / kLanes<Strip> + 1);
        KOOPMC_UNROLL
        for (int c = 0; c < N; ++c) column(i + c)[k] = factors[c];
      });
      const Scalar scale = sqrt(inverse);
      const int used = k / kLanes<Strip> + 1;
      team_.for_each(used * kLanes<Strip> - k, [&](int i) { pivot_row[k + i] = Scalar(i == 0); });
      team_.for_each(strips_, [&](int s) {
        strips(pivot_row)[s] = s < used ? strips(pivot_row)[s] * scale : Strip(Scalar(0));
      });
    }
    return true;
  }

  // coordinates = Jᵀ vector
  KOOPMC_STAGE void project(const Scalar* vector, Scalar* coordinates) const {
    for_columns(0, [&]<int N>(int j, Group<N>) {
      auto totals = zeros<N, Strip>();
      KOOPMC_ROLLED
      for (int i = 0; i < strips_; ++i) totals = totals + strips(vector)[i] * across<N>(j, i);
      store(make_vec<N>([&](int c) { return lane_sum(totals[c]); }), coordinates + j);
    });
  }

  // vector = Σ_(j ≥ first) J_j coordinates_j
  KOOPMC_STAGE void combine(int first, const Scalar* coordinates,
                            Scalar* __restrict__ vector) const {
    if constexpr (Team::size == 1) {
      fill(team_, strips_, strips(vector), Strip(Scalar(0)));
      for_columns(first, [&]<int N>(int j, Group<N>) {
        const auto factors = load<N, Strip>(coordinates + j);
        for (int i = 0; i < strips_; ++i)
          strips(vector)[i] = add_dot(strips(vector)[i], factors, across<N>(j, i));
      });
    } else {
      team_.for_each(size_, [&](int i) {
        Scalar total = 0;
        for (int j = first; j < size_; ++j) total += coordinates[j] * column(j)[i];
        vector[i] = total;
      });
    }
  }

  // values ← R⁻¹ values
  KOOPMC_STAGE void solve_upper(Scalar* values) const {
    for (int c = active_ - 1; c >= 0; --c) {
      const Scalar inverse = 1 / upper_(c, c);  // off the chain of dependent steps
      team_.single([&] { values[c] *= inverse; });
      const Scalar known = values[c];
      span_add(team_, c, -known, upper_.row(c), values);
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
    for_columns(q, [&]<int N>(int j, Group<N>) {
      auto factors = load<N, Scalar>(coordinates + j);
      if (j == q) factors[0] = lead;
      add_multiples(scale * factors, direction, j, strips_);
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

  // Calls body(j, Group<N>) on the columns from `first` on, N at a time.
  template <class Body>
  KOOPMC_INLINE void for_columns(int first, Body body) const {
    const int singles = (size_ - first) % kGroup;
    for (int j = first; j < first + singles; ++j) body(j, Group<1>{});
    team_.for_each((size_ - first) / kGroup,
                   [&](int group) { body(first + singles + kGroup * group, Group<kGroup>{}); });
  }

  // Strip i of N columns from j on.
  template <int N>
  KOOPMC_INLINE Vec<Strip, N> across(int j, int i) const {
    return make_vec<N>([&](int c) { return strips(column(j + c))[i]; });
  }

  // Adds to the first `count` strips of N columns from j on. By one member of the team.
  template <int N>
  KOOPMC_INLINE void add_multiples(const Vec<Scalar, N>& factors, const Scalar* from, int j,
                                   int count) const {
    const auto spread = load<N, Strip>(factors.at);
    KOOPMC_ROLLED
    for (int i = 0; i < count; ++i) {
      const auto sums = across<N>(j, i) + strips(from)[i] * spread;
      KOOPMC_UNROLL
      for (int c = 0; c < N; ++c) strips(column(j + c))[i] = sums[c];
    }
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
