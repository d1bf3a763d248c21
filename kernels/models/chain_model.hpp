// The analytic Koopman model under a zero-order hold: z⁺ = A z + B u over a step of length Ts.
//
//   z     the lifted state Φ(x) = [ω; z_0 … z_order] of a body's state x; see liftings.hpp
//   u     the torque less the gyroscopic one
//   Aᶜ    the continuous dynamics, which shift the chain z_0, z_1, … by one block
//   e     the last step's prediction less z
//
// So A = exp(Aᶜ Ts), B and their powers are finite Taylor sums. The table holds their coefficients
// (m·Ts)ᵏ/k!, as [m = 0 … horizon][k = 0 … order + 1]. Rows as long follow, for k = 0 … order: the
// coefficients in t of ((exp(Ts·t) − 1)/Ts)ᵏ, which turn a Taylor sum into the gains of
// moment_form.hpp.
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
        columns_(workspace.scratch(5 * size_)) {
    workspace.use_blocks(order_ + 1);
  }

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
      HeldBy<Team, Real, kBlock> chain(block(axis, 0));
      count_up(team, order_ + 1, [&](int k) KOOPMC_LAMBDA {
        store(b, chain.data() + kBlock * k);
        if (axis == 0) store(z, block(kLifted, k));
        b = Lifting::turn(b, body.rate) + Lifting::turn(z, acceleration);
        z = Lifting::turn(z, body.rate);
      });
      if constexpr (kIsThread<Team>) hold_input<1>(team, {chain.data(), 0}, block(axis, 0));
    });
    if constexpr (!kIsThread<Team>) {
      constexpr int axes = kAxesPerItem<Team>;
      constexpr int width = kStrip<Team>;
      team.for_each(3 * kBlock / (axes * width), [&](int item) {
        Real* chain = block(item / kBlock, 0) + item % kBlock;
        hold_input<axes, width>(team, {chain, size_}, chain);
      });
    }
  }

  // Calls write(i, read(i, row i of A·lifted, row i of A·direction)) for each row.
  template <class Team, class Read, class Write>
  KOOPMC_INLINE void for_each_advanced(Team team, Read read, Write write) const {
    const auto rows = [&](int first, const auto& values) KOOPMC_LAMBDA {
      constexpr int count = sizeof(values[0]) / sizeof(Real);
      const auto found = make_vec<count>(
          [&](int r) KOOPMC_LAMBDA { return read(first + r, values[0][r], values[1][r]); });
      KOOPMC_UNROLL
      for (int r = 0; r < count; ++r) write(first + r, found[r]);
    };
    constexpr int width = kStrip<Team>;
    constexpr int axes = kAxesPerItem<Team>;
    const auto rates = [&](int i) KOOPMC_LAMBDA {
      rows(i, Vec<Vec<Real, axes>, 2>{load<axes, Real>(lifted() + i),
                                      load<axes, Real>(direction() + i)});
    };
    if constexpr (Team::size == 1) {
      auto copy = copy_of<2>(team, kLifted);
      rates(0);
      count_up(team, order_ + 1, [&](int k) KOOPMC_LAMBDA {
        rows(3 + kBlock * k, combined<2>(team, copy.chains(), weights(1), k));
      });
    } else {
      team.for_each(size_, [&](int i) {
        if (i < 3) return rates(i);
        const Chains entries = {block(kLifted, 0) + (i - 3) % kBlock, size_};
        rows(i, combined<2, width>(team, entries, weights(1), (i - 3) / kBlock));
      });
    }
  }

  // Row i of B·input.
  KOOPMC_INLINE Real forced(const Vec3<Real>& input, int i) const {
    return dot(make_vec<3>([&](int axis) { return column(axis)[i]; }), input);
  }

  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Quat<Real>& attitude,
                            const MomentForm<Real>& form) const {
    auto inputs = copy_of<3>(team, 0);
    for_each_in_blocks(team, form.moments(), [&](int k) KOOPMC_LAMBDA {
      const auto blocks = combined<3>(team, inputs.chains(), weights(horizon_ + 1 + k) + k, k);
      KOOPMC_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        form.attitude_gain(3 * k + axis) = Lifting::output(blocks[axis], attitude);
        if (k == 0) form.rate_gain(axis) = load<3, Real>(column(axis));
      }
    });
    auto states = copy_of<2>(team, kLifted);
    form.set_responses(team, {load<3, Real>(lifted()), load<3, Real>(direction())},
                       [&](int step) { return responses(team, states.chains(), attitude, step); });
  }

  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Quat<Real>& attitude,
                            const Condenser<Real>& condenser) const {
    team.for_each(3 * horizon_, [&](int item) {
      const int m = item / 3;
      const int axis = item % 3;
      const Quat<Real> response =
          Lifting::output(combined<1>(team, chains(axis), weights(m), 0)[0], attitude);
      KOOPMC_UNROLL
      for (int o = 0; o < kOutputs; ++o)
        condenser.gain(o, m, axis) = o < 3 ? column(axis)[o] : response[o - 3];
    });
    team.for_each(horizon_ + 1, [&](int step) {
      const Responses<Quat<Real>> now = responses(team, chains(kLifted), attitude, step);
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

  // Block 0 of a column's chain, and the distance to that of the next column.
  struct Chains {
    const Real* first;
    int stride;
  };
  KOOPMC_INLINE Chains chains(int index) const { return {block(index, 0), size_}; }

  // The chains of some columns: on a thread a copy in registers, if they fit.
  template <int Count>
  struct Copy {
    Held<Real, Count> held;
    int stride;

    // No aggregate, which nvcc would first fill with zeros in local memory.
    KOOPMC_INLINE Copy(Real* in_workspace, int distance) : held(in_workspace), stride(distance) {}
    KOOPMC_INLINE Chains chains() { return {held.data(), stride}; }
  };
  template <int Columns, class Team>
  KOOPMC_INLINE auto copy_of(Team team, int index) const {
    constexpr int length = kThreadBlocks * kBlock;
    if constexpr (kCanHold<Team, Real, Columns * length>) {
      Copy<Columns * length> copy(nullptr, length);
      for_each_in_blocks<kBlock>(team, order_ + 1, [&](int i) {
        KOOPMC_UNROLL
        for (int c = 0; c < Columns; ++c) copy.held.data()[c * length + i] = block(index + c, 0)[i];
      });
      return copy;
    } else {
      return Copy<0>(block(index, 0), size_);
    }
  }

  // The weighted sum of a chain's blocks from block k on: Width entries of Columns columns. With
  // the weights of row m that is block k of Aᵐ times the column.
  template <int Columns, int Width = kBlock, class Team>
  KOOPMC_INLINE Vec<Vec<Real, Width>, Columns> combined(Team team, Chains from,
                                                        const Scalar* weight, int k) const {
    auto totals = make_vec<Columns>([](int) { return zeros<Width, Real>(); });
    count_down(team, order_ - k + 1, [&](int j) KOOPMC_LAMBDA {
      if (kIsThread<Team> && k + j >= kThreadBlocks) return;  // known at compile time
      const Real* entries = from.first + kBlock * (k + j);
      KOOPMC_UNROLL
      for (int c = 0; c < Columns; ++c)
        totals[c] = totals[c] + weight[j] * load<Width, Real>(entries + c * from.stride);
    });
    return totals;
  }

  // Turns columns of the continuous B into those under a zero-order hold. `to` may be `from`.
  template <int Columns, int Width = kBlock, class Team>
  KOOPMC_INLINE void hold_input(Team team, Chains from, Real* to) const {
    count_up(team, order_ + 1, [&](int k) KOOPMC_LAMBDA {
      const auto held = combined<Columns, Width>(team, from, weights(1) + 1, k);
      KOOPMC_UNROLL
      for (int c = 0; c < Columns; ++c) store(held[c], to + kBlock * k + c * size_);
    });
  }

  template <class Team>
  KOOPMC_INLINE Responses<Quat<Real>> responses(Team team, Chains states,
                                                const Quat<Real>& attitude, int step) const {
    const auto blocks = combined<2>(team, states, weights(step), 0);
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
