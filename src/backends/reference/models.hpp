// The lifted models and the ΔB law, as the paper prints them.
#pragma once

#include <deque>

#include "src/backends/reference/planner.hpp"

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

// [y; r² ln r about each centre, less its value at the goal]
Vector radial_lift(const Matrix& centres, const Vector& output);

class InputCorrection {
 public:
  InputCorrection(const kernels::Job<double>& job, Eigen::Index rows);

  const Matrix& value() const { return job_.controller.accumulate ? accumulated_ : estimate_; }
  void observe(const Vector3d& input, const Vector& error);
  void flip();

 private:
  const kernels::Job<double>& job_;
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
