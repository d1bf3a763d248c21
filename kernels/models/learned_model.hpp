// Predicts with a model of learned_layout.hpp. Over the horizon B is taken at the present state.
// Online gives each run its own [A B], which the caller updates.
#pragma once

#include "kernels/models/learned_layout.hpp"
#include "kernels/qp/condenser.hpp"

namespace koopmc::kernels {

template <class Real, bool Online>
class LearnedModel {
  using Scalar = ScalarOf<Real>;
  static constexpr int kColumns = 5;  // that the prediction carries: z, e/|e| and B's three

 public:
  KOOPMC_FN LearnedModel(const Job<Scalar>& job, Workspace<Real>& workspace)
      : layout_(learned_layout(job)),
        table_(job.table),
        size_(layout_.size()),
        lifted_(workspace.scratch(2 * size_)),
        input_matrix_(workspace.scratch(input_varies() ? 3 * size_ : 0)),
        carried_(workspace.scratch(Online ? 2 * kColumns * size_ : 0)),
        dynamics_(workspace.state(Online ? size_ * layout_.regressors() : 0)) {
    workspace.note(Kept::learnt, dynamics_, Online ? size_ * layout_.regressors() : 0);
  }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    team.for_each(Online ? size_ * layout_.regressors() : 0,
                  [&](int i) { dynamics_[i] = table_[layout_.dynamics() + i]; });
  }

  KOOPMC_INLINE const LearnedLayout& layout() const { return layout_; }
  KOOPMC_INLINE Real* lifted() const { return lifted_; }
  KOOPMC_INLINE Real* direction() const { return lifted_ + size_; }
  KOOPMC_INLINE Real* dynamics() const { return dynamics_; }
  KOOPMC_INLINE const LearnedFrame<Scalar>& frame() const { return frame_in(table_, layout_); }

  // B at the present state, as [axis][row]. It is there only if it varies.
  KOOPMC_INLINE Real* input_matrix() const { return input_matrix_; }
  KOOPMC_INLINE bool input_varies() const {
    return !Online &&
           (layout_.shape.bilinear || layout_.shape.adaptation.law != AdaptationLaw::off);
  }

  template <class Team>
  KOOPMC_STAGE void form_input_matrix(Team team) const {
    const Scalar* constant = table_ + layout_.dynamics() + size_ * size_;
    product(
        team, table_ + layout_.couplings(), 3 * size_, layout_.shape.bilinear ? size_ : 0, lifted_,
        [&](int i) { return Real(constant[i]); }, input_matrix_);
  }

  // Moves the start by shift · e/|e|, and leaves it in place of the direction.
  template <class Team>
  KOOPMC_INLINE const Real* shifted(Team team, Real shift) const {
    team.for_each(size_, [&](int i) { direction()[i] = lifted_[i] + shift * direction()[i]; });
    return direction();
  }

  // next = A from + B u
  template <class Team>
  KOOPMC_STAGE void advance(Team team, const Real* from, const Vec3<Real>& input,
                            Real* next) const {
    const auto forced = [&](int i) KOOPMC_LAMBDA {
      return dot(make_vec<3>([&](int axis) {
                   return input_varies() ? input_matrix_[axis * size_ + i] : entry(i, size_ + axis);
                 }),
                 input);
    };
    if constexpr (Online) {
      product(team, dynamics_, size_, size_, from, forced, next);
    } else {
      product(team, table_ + layout_.dynamics(), size_, size_, from, forced, next);
    }
  }

  template <class Team>
  KOOPMC_STAGE void predict(Team team, const Condenser<Real>& condenser) const {
    if constexpr (Online) {
      predict_by_recursion(team, condenser);
    } else {
      predict_from_powers(team, condenser);
    }
  }

 private:
  KOOPMC_INLINE Real entry(int row, int column) const {
    const int at = column * size_ + row;
    return Online ? dynamics_[at] : Real(table_[layout_.dynamics() + at]);
  }

  // to[i] = start(i) + row i of matrix · vector. A tile that would pass the end is moved back.
  template <class Team, class Entry, class Start>
  KOOPMC_INLINE static void product(Team team, const Entry* matrix, int rows, int columns,
                                    const Real* vector, Start start, Real* to) {
    constexpr int tile = Team::size > 1 ? 1 : kOutputs;  // no model has fewer rows
    team.for_each((rows + tile - 1) / tile, [&](int item) KOOPMC_LAMBDA {
      const int first = (item + 1) * tile > rows ? rows - tile : item * tile;
      auto total = make_vec<tile>([&](int r) KOOPMC_LAMBDA { return start(first + r); });
      for (int j = 0; j < columns; ++j)
        total = total + vector[j] * load<tile, Real>(matrix + j * rows + first);
      store(total, to + first);
    });
  }

  // C Aᵐ times a column.
  KOOPMC_INLINE Output<Real> response(int m, const Real* column) const {
    const Scalar* power = table_ + layout_.powers() + m * size_ * kOutputs;
    Output<Real> total = zeros<kOutputs, Real>();
    for (int j = 0; j < size_; ++j)
      total = total + column[j] * load<kOutputs, Real>(power + j * kOutputs);
    return total;
  }

  template <class Team>
  KOOPMC_INLINE void predict_from_powers(Team team, const Condenser<Real>& condenser) const {
    team.for_each(2 * (layout_.horizon + 1), [&](int item) {
      const int step = item / 2;
      const bool is_drift = item % 2 == 1;
      Output<Real> y = response(step, is_drift ? direction() : lifted_);
      if (!is_drift) y[kScalarPartRow] += frame().origin - 1;
      store(y, is_drift ? &condenser.drift(step, 0) : &condenser.free(step, 0));
    });
    team.for_each(3 * layout_.horizon, [&](int item) {
      const Output<Real> gain =
          input_varies() ? response(item / 3, input_matrix_ + item % 3 * size_)
                         : load<kOutputs, Real>(table_ + layout_.gains() + item * kOutputs);
      KOOPMC_UNROLL
      for (int o = 0; o < kOutputs; ++o) condenser.gain(o, item / 3, item % 3) = gain[o];
    });
  }

  template <class Team>
  KOOPMC_INLINE void predict_by_recursion(Team team, const Condenser<Real>& condenser) const {
    team.for_each(size_, [&](int i) {
      store(Vec<Real, kColumns>{entry(i, size_), entry(i, size_ + 1), entry(i, size_ + 2),
                                lifted_[i], direction()[i]},
            carried_ + kColumns * i);
    });
    for (int step = 0; step <= layout_.horizon; ++step) {
      const Real* now = carried_ + step % 2 * kColumns * size_;
      team.for_each(kOutputs, [&](int o) {
        for (int axis = 0; axis < 3 && step < layout_.horizon; ++axis) {
          condenser.gain(o, step, axis) = now[kColumns * o + axis];
        }
        condenser.free(step, o) = now[kColumns * o + 3];
        condenser.drift(step, o) = now[kColumns * o + 4];
      });
      if (step == layout_.horizon) break;
      Real* next = carried_ + (step + 1) % 2 * kColumns * size_;
      multiply(team, step + 1 == layout_.horizon ? kOutputs : size_, now, next);
    }
  }

  // The first `rows` rows of A·now. A tile that would pass the end is moved back.
  template <class Team>
  KOOPMC_INLINE void multiply(Team team, int rows, const Real* now, Real* next) const {
    constexpr int tile = Team::size > 1 ? 1 : (sizeof(Real) == 64 ? 4 : 2);
    team.for_each((rows + tile - 1) / tile, [&](int item) {
      const int first = (item + 1) * tile > rows ? rows - tile : item * tile;
      auto total = make_vec<tile>([](int) { return zeros<kColumns, Real>(); });
      for (int j = 0; j < size_; ++j) {
        const auto values = load<kColumns, Real>(now + kColumns * j);
        KOOPMC_UNROLL
        for (int r = 0; r < tile; ++r) total[r] = total[r] + entry(first + r, j) * values;
      }
      KOOPMC_UNROLL
      for (int r = 0; r < tile; ++r) store(total[r], next + kColumns * (first + r));
    });
  }

  LearnedLayout layout_;
  const Scalar* table_;
  int size_;
  Real* lifted_;  // z, then e/|e|
  Real* input_matrix_;
  Real* carried_;  // [this step, the next][row][column]
  Real* dynamics_;
};

}  // namespace koopmc::kernels
