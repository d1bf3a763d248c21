// The lifted models and the ΔB law, as the paper prints them.
#pragma once

#include "kernels/adaptation/delta_b.hpp"
#include "src/reference/planner.hpp"

namespace koopmc::reference {

class AnalyticModel {
 public:
  AnalyticModel(bool dcm, int order, double step);

  Eigen::Index size() const { return a_.rows(); }
  Vector lift(const State& state) const;
  LinearModel at(const State& state, const Matrix3d& inertia) const;

 private:
  // The matrix that takes one block of the chain to the next.
  Matrix generator(const Vector3d& rate) const;

  bool dcm_;
  Eigen::Index block_;
  int order_;
  Matrix a_;
  Matrix hold_;  // ∫ exp(Aᶜ t) dt over a step
};

struct Adaptation {
  kernels::AdaptationShape shape = {kernels::AdaptationLaw::off, 1, false};
  kernels::AdaptationSettings<double> settings = {};
};

inline Adaptation adaptation_of(const kernels::Job<double>& job) {
  return {kernels::shape_in<kernels::AdaptationShape>(job.own),
          kernels::settings_in<kernels::AdaptationSettings<double>>(job.own)};
}

class InputCorrection {
 public:
  InputCorrection(const Adaptation& adaptation, Eigen::Index rows);

  bool is_on() const { return given_.shape.law != kernels::AdaptationLaw::off; }
  const Matrix& value() const { return given_.shape.accumulate ? accumulated_ : estimate_; }
  void observe(const Vector3d& input, const Vector& error);
  // Multiplies all rows but the first few, which are the rates'.
  void flip(double sign = -1, Eigen::Index rates = 3);

 private:
  Adaptation given_;
  Matrix estimate_;
  Matrix accumulated_;
  Matrix first_moment_;
  Matrix second_moment_;
  Matrix inputs_;  // U, oldest first
  Matrix errors_;  // ΔZ
  int samples_ = 0;
};

template <class Rows>
void negate_attitude_rows(Rows& values) {
  values.bottomRows(values.rows() - 3) *= -1;
}

}  // namespace koopmc::reference
