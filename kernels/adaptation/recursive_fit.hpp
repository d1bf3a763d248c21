// Recursive least squares on [A B], in Potter's square-root form, which keeps the covariance
// positive in single precision. Forgetting pauses while the covariance's trace is above its cap.
#pragma once

#include "kernels/models/learned_layout.hpp"

namespace koopmc::kernels {

// The job's own.
template <class Scalar>
struct FitSettings {
  Scalar forgetting;
  Scalar covariance_cap;  // on the trace
};

template <class Real>
class RecursiveFit {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN RecursiveFit(const Job<Scalar>& job, bool enabled, Workspace<Real>& workspace)
      : job_(job),
        layout_(learned_layout(job)),
        width_(enabled ? layout_.regressors() : 0),
        root_(workspace.state(width_ * width_)),
        regressor_(workspace.state(width_)),
        projected_(workspace.scratch(width_)),
        gain_(workspace.scratch(width_)) {
    workspace.note(Kept::learnt, root_, width_ * width_);
  }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    team.for_each(width_ * width_,
                  [&](int i) { root_[i] = job_.table[layout_.covariance_root() + i]; });
  }

  KOOPMC_INLINE Real* regressor() const { return regressor_; }  // [z; u] of the step before

  // Lanes outside `valid` learn nothing.
  template <class Team>
  KOOPMC_STAGE void update(Team team, const Real* lifted, MaskOf<Real> valid,
                           Real* dynamics) const {
    const Real trace = sum(team, width_, [&](int j) {
      Real along = Real(0);
      Real square = Real(0);
      for (int i = 0; i < width_; ++i) {
        along += root_[j * width_ + i] * regressor_[i];
        square += root_[j * width_ + i] * root_[j * width_ + i];
      }
      projected_[j] = select(valid, along, Real(0));
      return square;
    });
    const auto& settings = settings_in<FitSettings<Scalar>>(job_.own);
    const Real forgetting =
        select(valid && trace < Real(settings.covariance_cap), Real(settings.forgetting), Real(1));
    const Real variance =
        forgetting + sum(team, width_, [&](int j) { return projected_[j] * projected_[j]; });
    team.for_each(width_, [&](int i) {
      Real total = Real(0);
      for (int j = 0; j < width_; ++j) total += root_[j * width_ + i] * projected_[j];
      gain_[i] = total / variance;
    });
    const Real shrink = Real(1) / (Real(1) + sqrt(forgetting / variance));
    const Real growth = Real(1) / sqrt(forgetting);
    team.for_each(width_, [&](int j) {
      const Real factor = shrink * projected_[j];
      Real* column = root_ + j * width_;
      for (int i = 0; i < width_; ++i) column[i] = growth * (column[i] - factor * gain_[i]);
    });
    const int rows = layout_.size();
    team.for_each(rows, [&](int i) {
      Real error = lifted[i];
      for (int j = 0; j < width_; ++j) error -= dynamics[j * rows + i] * regressor_[j];
      for (int j = 0; j < width_; ++j) dynamics[j * rows + i] += error * gain_[j];
    });
  }

 private:
  const Job<Scalar>& job_;
  LearnedLayout layout_;
  int width_;
  Real* root_;  // S by columns
  Real* regressor_;
  Real* projected_;  // Sᵀ regressor
  Real* gain_;
};

}  // namespace koopmc::kernels
