// The EDMD model: z = [y; thin-plate radial basis functions of y], zero at the goal, with [A B]
// fitted offline. Online gives each run its own [A B], which the caller updates.
#pragma once

#include "kernels/qp/condenser.hpp"

namespace koopmc::kernels {

// The job's own.
struct LearnedShape {
  int features;  // radial basis functions
};

// Where each part of the model's table starts.
struct LearnedLayout {
  int features;
  int horizon;

  KOOPMC_INLINE int size() const { return kOutputs + features; }
  KOOPMC_INLINE int regressors() const { return size() + 3; }
  KOOPMC_INLINE static int centres() { return 0; }  // [feature][y's seven, the value at the goal]
  KOOPMC_INLINE int dynamics() const { return (kOutputs + 1) * features; }  // [A B] by columns
  // S by columns, with S Sᵀ the fit's covariance.
  KOOPMC_INLINE int covariance_root() const { return dynamics() + size() * regressors(); }
  // C Aᵐ as [m = 0 … horizon][column][output].
  KOOPMC_INLINE int powers() const { return covariance_root() + regressors() * regressors(); }
  KOOPMC_INLINE int gains() const { return powers() + (horizon + 1) * size() * kOutputs; }
  // After C Aᵐ B as [m][axis][output].
  KOOPMC_INLINE int end() const { return gains() + horizon * 3 * kOutputs; }
};

template <class Real, bool Online>
class LearnedModel {
  using Scalar = ScalarOf<Real>;
  static constexpr int kColumns = 5;  // that the prediction carries: z, e/|e| and B's three

 public:
  KOOPMC_FN LearnedModel(const Job<Scalar>& job, Workspace<Real>& workspace)
      : layout_{shape_in<LearnedShape>(job.own).features, job.controller.horizon},
        table_(job.table),
        size_(layout_.size()),
        lifted_(workspace.scratch(2 * size_)),
        carried_(workspace.scratch(Online ? 2 * kColumns * size_ : 0)),
        dynamics_(workspace.state(Online ? size_ * layout_.regressors() : 0)) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    team.for_each(Online ? size_ * layout_.regressors() : 0,
                  [&](int i) { dynamics_[i] = table_[layout_.dynamics() + i]; });
  }

  KOOPMC_INLINE const LearnedLayout& layout() const { return layout_; }
  KOOPMC_INLINE Real* lifted() const { return lifted_; }
  KOOPMC_INLINE Real* direction() const { return lifted_ + size_; }
  KOOPMC_INLINE Real* dynamics() const { return dynamics_; }

  template <class Team>
  KOOPMC_STAGE void lift(Team team, const Output<Real>& y) const {
    team.for_each(layout_.features, [&](int feature) {
      const Scalar* centre = table_ + LearnedLayout::centres() + (kOutputs + 1) * feature;
      const Output<Real> offset = y - load<kOutputs, Real>(centre);
      const Real square = max(dot(offset, offset), Real(kTiny<Real>));
      lifted_[kOutputs + feature] = Real(0.5) * square * log(square) - centre[kOutputs];
      if (feature == 0) store(y, lifted_);
    });
  }

  // next = A (z + shift · e/|e|) + B u
  template <class Team>
  KOOPMC_STAGE void advance(Team team, Real shift, const Vec3<Real>& input, Real* next) const {
    team.for_each(size_, [&](int i) { direction()[i] = lifted_[i] + shift * direction()[i]; });
    team.for_each(size_, [&](int i) {
      Real total = dot(make_vec<3>([&](int axis) { return entry(i, size_ + axis); }), input);
      for (int j = 0; j < size_; ++j) total += entry(i, j) * direction()[j];
      next[i] = total;
    });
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

  template <class Team>
  KOOPMC_INLINE void predict_from_powers(Team team, const Condenser<Real>& condenser) const {
    team.for_each(layout_.horizon + 1, [&](int step) {
      Output<Real> free = zeros<kOutputs, Real>();
      Output<Real> drift = free;
      for (int j = 0; j < size_; ++j) {
        const auto power =
            load<kOutputs, Real>(table_ + layout_.powers() + (step * size_ + j) * kOutputs);
        free = free + lifted_[j] * power;
        drift = drift + direction()[j] * power;
      }
      store(free, &condenser.free(step, 0));
      store(drift, &condenser.drift(step, 0));
    });
    team.for_each(3 * layout_.horizon, [&](int item) {
      KOOPMC_UNROLL
      for (int o = 0; o < kOutputs; ++o) {
        condenser.gain(o, item / 3, item % 3) = table_[layout_.gains() + item * kOutputs + o];
      }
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
  Real* lifted_;   // z, then e/|e|
  Real* carried_;  // [this step, the next][row][column]
  Real* dynamics_;
};

}  // namespace koopmc::kernels
