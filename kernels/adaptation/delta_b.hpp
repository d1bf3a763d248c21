// Identifies ΔB, the error in the model's input matrix, from a sliding window of inputs u and
// one-step prediction errors Δz, by one Adam step a sample or by least squares. With those as the
// columns of U and ΔZ, and their weights on the diagonal of Λ, both need only U Λ Uᵀ and ΔZ Λ Uᵀ.
#pragma once

#include "kernels/core/thread_team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

enum class AdaptationLaw : int { off, adam, least_squares };

// These two are the job's own.
struct AdaptationShape {
  AdaptationLaw law;
  int window;
  bool accumulate;  // the model takes the sum of every ΔB so far
};

template <class Scalar>
struct AdaptationSettings {
  Scalar forgetting;
  Scalar learning_rate;
  Scalar sparsity;
  Scalar ridge;
};

template <class Real>
class DeltaB {
  using Scalar = ScalarOf<Real>;
  static constexpr double kBeta1 = 0.9;
  static constexpr double kBeta2 = 0.999;
  static constexpr double kAdamEpsilon = 1e-8;

 public:
  KOOPMC_FN DeltaB(const Job<Scalar>& job, int rows, Workspace<Real>& workspace)
      : job_(job),
        rows_(shape().law == AdaptationLaw::off ? 0 : rows),
        window_(shape().window),
        history_(workspace.state(history_size())),
        weighted_inputs_(workspace.scratch(3 * window_)),
        gram_(workspace.template scratch_record<Mat3<Real>>()) {
    workspace.note(Kept::learnt, history_, history_size());
  }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    fill(team, history_size(), history_, Real(0));
  }

  KOOPMC_INLINE bool is_on() const { return shape().law != AdaptationLaw::off; }

  // What the model adds to B, as [axis][row].
  KOOPMC_INLINE const Real* correction() const {
    return shape().accumulate ? accumulated() : estimate();
  }

  // Where the sample of the run's step k goes: u_(k−1) and Δz_k.
  KOOPMC_INLINE Real* input_slot(int step) const { return inputs() + 3 * (step % window_); }
  KOOPMC_INLINE Real* error_slot(int step) const { return errors() + rows_ * (step % window_); }

  // Multiplies all that is stored by sign, but for the first rows, which are the rates'.
  template <class Team>
  KOOPMC_FN void flip(Team team, Real sign, int rates = 3) const {
    team.for_each((9 + window_) * rows_, [&](int i) {
      if (i % rows_ >= rates) history_[i] *= sign;
    });
  }

  // Takes a step's sample, and adds the correction to `matrix`. An `upset` is no error of the
  // model.
  template <class Team>
  KOOPMC_INLINE void learn(Team team, int step, int lead, MaskOf<Real> upset,
                           MaskOf<Real> fell_short, const Real* lifted, const Real* predicted,
                           Real* matrix) const {
    if (any(fell_short)) {  // such a sample says nothing of B
      Real* input = input_slot(lead + step);
      team.for_each(3, [&](int i) { input[i] = select(fell_short, Real(0), input[i]); });
    }
    assign(team, rows_, error_slot(lead + step),
           [&](int i) { return select(upset, Real(0), lifted[i] - predicted[i]); });
    update(team, step, lead);
    const Real* added = correction();
    assign(team, 3 * rows_, matrix, [&](int i) { return matrix[i] + added[i]; });
  }

  // The correction's norm.
  template <class Team>
  KOOPMC_INLINE void report(Team team, Real* columns) const {
    const Real* added = correction();
    const Real square = sum(team, 3 * rows_, [&](int i) { return added[i] * added[i]; });
    team.single([&] { columns[0] = sqrt(square); });
  }

  // Call from step 1 on, with that step's sample in its slots. See Observation for the lead.
  template <class Team>
  KOOPMC_STAGE void update(Team team, int step, int lead = 0) const {
    if (step < window_) return;
    weigh_inputs(team, lead + step);
    ReadEarly<Team, Mat3<Real>> gram = *gram_;
    if (shape().law == AdaptationLaw::least_squares) {
      Mat3<Real> damped = gram;
      KOOPMC_UNROLL
      for (int axis = 0; axis < 3; ++axis) damped[axis][axis] += settings().ridge;
      const Mat3<Real> inverse = symmetric_inverse(damped);
      for_each_row(team, [&](int row, const Row& found) {
        set_row(row, times(inverse, found.correlation));
      });
      return;
    }
    const Real step_size = settings().learning_rate / bias_corrections()[0];
    const Real root_scale = Real(1) / sqrt(bias_corrections()[1]);
    for_each_row(team, [&](int row, const Row& found) KOOPMC_LAMBDA {
      const Vec3<Real>& now = found.estimate;
      const Vec3<Real> misfit = times(gram, now) - found.correlation;
      Vec3<Real> move;
      Vec3<Real> spread;
      KOOPMC_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        const Real gradient = Real(2) * misfit[axis] + settings().sparsity * sign(now[axis]);
        const Real first = Real(kBeta1) * found.first[axis] + Real(1 - kBeta1) * gradient;
        const Real second =
            Real(kBeta2) * found.second[axis] + Real(1 - kBeta2) * gradient * gradient;
        first_moment()[axis * rows_ + row] = first;
        second_moment()[axis * rows_ + row] = second;
        move[axis] = first;
        spread[axis] = sqrt(second) * root_scale + Real(kAdamEpsilon);
      }
      // The divider sets the pace here, so the three quotients share one division.
      const Real shared = step_size / (spread[0] * spread[1] * spread[2]);
      set_row(row, make_vec<3>([&](int axis) {
                return now[axis] -
                       shared * (spread[(axis + 1) % 3] * spread[(axis + 2) % 3]) * move[axis];
              }));
    });
  }

 private:
  KOOPMC_INLINE const AdaptationShape& shape() const { return shape_in<AdaptationShape>(job_.own); }
  KOOPMC_INLINE const AdaptationSettings<Scalar>& settings() const {
    return settings_in<AdaptationSettings<Scalar>>(job_.own);
  }

  // The arrays that a flip negates come first.
  KOOPMC_INLINE Real* estimate() const { return history_; }
  KOOPMC_INLINE Real* accumulated() const { return history_ + 3 * rows_; }
  KOOPMC_INLINE Real* first_moment() const { return history_ + 6 * rows_; }
  KOOPMC_INLINE Real* errors() const { return history_ + 9 * rows_; }
  KOOPMC_INLINE Real* second_moment() const { return errors() + window_ * rows_; }
  KOOPMC_INLINE Real* inputs() const { return second_moment() + 3 * rows_; }
  KOOPMC_INLINE Real* bias_corrections() const { return inputs() + 3 * window_; }  // 1 − βᵗ
  KOOPMC_INLINE int history_size() const { return (12 + window_) * rows_ + 3 * window_ + 2; }

  // Λ U / N_w and the Gram matrix. The newest sample weighs λ.
  template <class Team>
  KOOPMC_INLINE void weigh_inputs(Team team, int step) const {
    team.for_each(3, [&](int axis) {
      Scalar weight = 1 / Scalar(window_);
      Vec3<Real> row = zeros<3, Real>();
      for (int age = 0, slot = step % window_; age < window_; ++age) {
        weight *= settings().forgetting;
        const Real weighted = weight * inputs()[3 * slot + axis];
        weighted_inputs_[3 * slot + axis] = weighted;
        row = row + weighted * load<3, Real>(inputs() + 3 * slot);
        slot = (slot == 0 ? window_ : slot) - 1;
      }
      (*gram_)[axis] = row;
      if (axis < 2) {
        const Real rate = axis == 0 ? Real(1 - kBeta1) : Real(1 - kBeta2);
        bias_corrections()[axis] += rate * (Real(1) - bias_corrections()[axis]);
      }
    });
  }

  struct Row {
    Vec3<Real> estimate;
    Vec3<Real> first;  // Adam's moments
    Vec3<Real> second;
    Vec3<Real> correlation;  // of ΔZ Λ Uᵀ / N_w
  };

  template <int Count>
  KOOPMC_INLINE Vec<Row, Count> rows_from(int first) const {
    auto rows = make_vec<Count>([&](int r) KOOPMC_LAMBDA {
      const auto row_of = [&](const Real* matrix) {
        return make_vec<3>([&](int axis) { return (matrix + axis * rows_ + first)[r]; });
      };
      return Row{row_of(estimate()), row_of(first_moment()), row_of(second_moment()),
                 zeros<3, Real>()};
    });
    for (int slot = 0; slot < window_; ++slot) {
      const Vec3<Real> input = load<3, Real>(weighted_inputs_ + 3 * slot);
      KOOPMC_UNROLL
      for (int r = 0; r < Count; ++r)
        rows[r].correlation = rows[r].correlation + (errors() + slot * rows_ + first)[r] * input;
    }
    return rows;
  }

  // Calls body(row, Row). A GPU's thread reads as many rows at once as its registers hold; the
  // smallest model has 11.
  template <class Team, class Body>
  KOOPMC_INLINE void for_each_row(Team team, Body body) const {
    constexpr int count = !kIsThread<Team> ? 1 : (kSinglePrecision<Real> ? 9 : 3);
    for_each_group<count>(
        team, rows_, [&](int first) KOOPMC_LAMBDA { return rows_from<count>(first); }, body);
  }

  KOOPMC_INLINE void set_row(int row, const Vec3<Real>& values) const {
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      estimate()[axis * rows_ + row] = values[axis];
      if (shape().accumulate) accumulated()[axis * rows_ + row] += values[axis];
    }
  }

  const Job<Scalar>& job_;
  int rows_;
  int window_;
  Real* history_;
  Real* weighted_inputs_;
  Mat3<Real>* gram_;
};

}  // namespace koopmc::kernels
