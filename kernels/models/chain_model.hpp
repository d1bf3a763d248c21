// The analytic Koopman model z = [ω; z_0 … z_order] under a zero-order hold.
//
// Aᶜ shifts the chain by one block, so A, B and their powers are finite Taylor sums. The table
// holds their coefficients (m·Ts)ᵏ/k!, as [m = 0 … horizon][k = 0 … order + 1].
#pragma once

#include "kernels/models/liftings.hpp"
#include "kernels/qp/condenser.hpp"

namespace koopmc::kernels {

template <class Real, class Lifting>
class ChainModel {
  using Scalar = ScalarOf<Real>;
  static constexpr int kBlock = Lifting::block;
  using Block = Vec<Real, kBlock>;
  static constexpr int kLifted = 3;
  static constexpr int kDirection = 4;

 public:
  KOOPMC_INLINE static int size(int order) { return 3 + kBlock * (order + 1); }

  KOOPMC_FN ChainModel(const Job<Scalar>& job, Workspace<Real>& workspace)
      : table_(job.table),
        horizon_(job.controller.horizon),
        order_(job.controller.order),
        size_(size(order_)),
        columns_(workspace.scratch(5 * size_)) {}

  KOOPMC_INLINE int size() const { return size_; }
  KOOPMC_INLINE Real* input_matrix() const { return columns_; }  // B as [axis][row]
  KOOPMC_INLINE Real* lifted() const { return column(kLifted); }
  KOOPMC_INLINE Real* direction() const { return column(kDirection); }  // e/|e|, set by the caller

  // Φ(x) and B(x)
  template <class Team, class Weight>
  KOOPMC_STAGE void lift(Team team, const BodyState<Real>& body,
                         const Mat3<Weight>& inverse_inertia) const {
    team.for_each(3, [&](int axis) {
      const Vec3<Real> acceleration = load<3, Real>(inverse_inertia[axis].at);
      store(taylor(1, 1) * acceleration, column(axis));
      if (axis == 0) store(body.rate, lifted());
      Block z = Lifting::first(body.attitude);
      Block b = zeros<kBlock, Real>();
      for (int k = 0; k <= order_; ++k) {
        store(b, block(axis, k));
        if (axis == 0) store(z, block(kLifted, k));
        b = Lifting::turn(b, body.rate) + Lifting::turn(z, acceleration);
        z = Lifting::turn(z, body.rate);
      }
    });
    team.for_each(3 * kBlock, [&](int item) {
      Real* chain = block(item / kBlock, 0) + item % kBlock;
      for (int k = 0; k <= order_; ++k) {
        Real held = Real(0);
        for (int j = order_ - k; j >= 0; --j) held += taylor(1, j + 1) * chain[kBlock * (k + j)];
        chain[kBlock * k] = held;
      }
    });
  }

  // Row i of A·vector.
  KOOPMC_INLINE Real advanced(const Real* vector, int i) const {
    Real total = vector[i];
    for (int j = 1; i >= 3 && i + kBlock * j < size_; ++j) {
      total += taylor(1, j) * vector[i + kBlock * j];
    }
    return total;
  }

  // Row i of B·input.
  KOOPMC_INLINE Real forced(const Vec3<Real>& input, int i) const {
    return dot(make_vec<3>([&](int axis) { return column(axis)[i]; }), input);
  }

  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Quat<Real>& attitude,
                            const Condenser<Real, true>& condenser) const {
    team.for_each(3 * horizon_, [&](int item) {
      const int m = item / 3;
      const int axis = item % 3;
      const Quat<Real> response = Lifting::output(evolved(axis, m), attitude);
      KOOPMC_UNROLL
      for (int o = 0; o < 4; ++o) condenser.gain(3 + o, m, axis) = response[o];
      if (m == 0) {
        KOOPMC_UNROLL
        for (int o = 0; o < 3; ++o) condenser.gain(o, 0, axis) = column(axis)[o];
      }
    });
    Quat<Real> offset = Lifting::offset(attitude);
    offset[0] -= Real(1);
    team.for_each(horizon_ + 1, [&](int step) {
      store(load<3, Real>(lifted()), &condenser.free(step, 0));
      store(Lifting::output(evolved(kLifted, step), attitude) + offset, &condenser.free(step, 3));
      store(load<3, Real>(direction()), &condenser.drift(step, 0));
      store(Lifting::output(evolved(kDirection, step), attitude), &condenser.drift(step, 3));
    });
  }

 private:
  KOOPMC_INLINE Scalar taylor(int steps, int k) const { return table_[steps * (order_ + 2) + k]; }
  KOOPMC_INLINE Real* column(int index) const { return columns_ + index * size_; }
  KOOPMC_INLINE Real* block(int index, int k) const { return column(index) + 3 + kBlock * k; }

  // The first block of A^steps times a column.
  KOOPMC_INLINE Block evolved(int index, int steps) const {
    Block total = zeros<kBlock, Real>();
    for (int k = order_; k >= 0; --k) {
      total = total + taylor(steps, k) * load<kBlock, Real>(block(index, k));
    }
    return total;
  }

  const Scalar* table_;
  int horizon_;
  int order_;
  int size_;
  Real* columns_;  // B's three, Φ(x), e/|e|
};

}  // namespace koopmc::kernels
