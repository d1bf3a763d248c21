// The analytic Koopman model z = [ω; z_0 … z_order] under a zero-order hold.
//
// Aᶜ shifts the chain by one block, so A, B and their powers are finite Taylor sums. The table
// holds their coefficients (m·Ts)ᵏ/k!, as [m = 0 … horizon][k = 0 … order + 1]. Rows as long
// follow, for k = 0 … order: the coefficients of ((e^(Ts·x) − 1)/Ts)ᵏ, which turn a Taylor sum into
// the gains of moment_form.hpp.
#pragma once

#include "kernels/models/liftings.hpp"
#include "kernels/qp/condenser.hpp"
#include "kernels/qp/moment_form.hpp"

namespace koopmc::kernels {

template <class Real, class Lifting>
class ChainModel {
  using Scalar = ScalarOf<Real>;
  static constexpr int kBlock = Lifting::block;
  using Block = Vec<Real, kBlock>;
  static constexpr int kLifted = 3;
  static constexpr int kDirection = 4;
  // The entries of a block that one work item takes.
  template <class Team>
  static constexpr int kStrip = Team::size == 1 ? kBlock : 1;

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
      store(weights(1)[1] * acceleration, column(axis));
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
    constexpr int axes = kAxesPerItem<Team>;
    constexpr int width = kStrip<Team>;
    team.for_each(3 * kBlock / (axes * width), [&](int item) {
      for (int k = 0; k <= order_; ++k) {
        Real* chain = block(item / kBlock, k) + item % kBlock;
        const auto held = combined<axes, width>(chain, weights(1) + 1, k);
        KOOPMC_UNROLL
        for (int axis = 0; axis < axes; ++axis) store(held[axis], chain + axis * size_);
      }
    });
  }

  // Calls body(i, row i of A·lifted, row i of A·direction) for each row.
  template <class Team, class Body>
  KOOPMC_INLINE void for_each_advanced(Team team, Body body) const {
    constexpr int width = kStrip<Team>;
    team.for_each(3 + (size_ - 3) / width, [&](int item) {
      if (item < 3) return body(item, lifted()[item], direction()[item]);
      const int i = 3 + (item - 3) * width;
      const auto rows = combined<2, width>(lifted() + i, weights(1), (i - 3) / kBlock);
      KOOPMC_UNROLL
      for (int r = 0; r < width; ++r) body(i + r, rows[0][r], rows[1][r]);
    });
  }

  // Row i of B·input.
  KOOPMC_INLINE Real forced(const Vec3<Real>& input, int i) const {
    return dot(make_vec<3>([&](int axis) { return column(axis)[i]; }), input);
  }

  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Quat<Real>& attitude,
                            const MomentForm<Real>& form) const {
    team.for_each(form.moments(), [&](int k) {
      const auto blocks = combined<3>(block(0, k), weights(horizon_ + 1 + k) + k, k);
      KOOPMC_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        form.attitude_gain(3 * k + axis) = Lifting::output(blocks[axis], attitude);
        if (k == 0) form.rate_gain(axis) = load<3, Real>(column(axis));
      }
    });
    form.set_responses(team, {load<3, Real>(lifted()), load<3, Real>(direction())},
                       [&](int step) { return responses(attitude, step); });
  }

  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Quat<Real>& attitude,
                            const Condenser<Real>& condenser) const {
    team.for_each(3 * horizon_, [&](int item) {
      const int m = item / 3;
      const int axis = item % 3;
      const Quat<Real> response =
          Lifting::output(combined<1>(block(axis, 0), weights(m), 0)[0], attitude);
      KOOPMC_UNROLL
      for (int o = 0; o < kOutputs; ++o)
        condenser.gain(o, m, axis) = o < 3 ? column(axis)[o] : response[o - 3];
    });
    team.for_each(horizon_ + 1, [&](int step) {
      const Responses<Quat<Real>> now = responses(attitude, step);
      store(load<3, Real>(lifted()), &condenser.free(step, 0));
      store(now.free, &condenser.free(step, 3));
      store(load<3, Real>(direction()), &condenser.drift(step, 0));
      store(now.drift, &condenser.drift(step, 3));
    });
  }

 private:
  KOOPMC_INLINE const Scalar* weights(int row) const { return table_ + row * (order_ + 2); }
  KOOPMC_INLINE Real* column(int index) const { return columns_ + index * size_; }
  KOOPMC_INLINE Real* block(int index, int k) const { return column(index) + 3 + kBlock * k; }

  // The weighted sum of a chain's blocks from block k on, where `from` points: Width entries of
  // Columns columns. With the weights of row m that is block k of Aᵐ times the column.
  template <int Columns, int Width = kBlock>
  KOOPMC_INLINE Vec<Vec<Real, Width>, Columns> combined(const Real* from, const Scalar* weight,
                                                        int k) const {
    auto totals = make_vec<Columns>([](int) { return zeros<Width, Real>(); });
    for (int j = order_ - k; j >= 0; --j) {
      KOOPMC_UNROLL
      for (int c = 0; c < Columns; ++c)
        totals[c] = totals[c] + weight[j] * load<Width, Real>(from + c * size_ + kBlock * j);
    }
    return totals;
  }

  KOOPMC_INLINE Responses<Quat<Real>> responses(const Quat<Real>& attitude, int step) const {
    const auto blocks = combined<2>(block(kLifted, 0), weights(step), 0);
    Quat<Real> offset = Lifting::offset(attitude);
    offset[0] -= Real(1);
    return {Lifting::output(blocks[0], attitude) + offset, Lifting::output(blocks[1], attitude)};
  }

  const Scalar* table_;
  int horizon_;
  int order_;
  int size_;
  Real* columns_;  // B's three, Φ(x), e/|e|
};

}  // namespace koopmc::kernels
