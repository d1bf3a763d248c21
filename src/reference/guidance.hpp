// The goals of one run, in inertial axes.
#pragma once

#include <span>

#include "kernels/guidance.hpp"
#include "src/reference/algebra.hpp"

namespace koopmc::reference {

struct Course {
  Vector4d attitude = Vector4d::UnitX();
  Vector3d rate = Vector3d::Zero();  // these two: in inertial axes
  Vector3d acceleration = Vector3d::Zero();

  State error_of(const State& state) const;
  // That makes the error of a body of this inertia move as a plain body does.
  Vector3d feedforward(const State& state, const Matrix3d& inertia) const;
};

class Guidance {
 public:
  Guidance(double step, std::span<const kernels::Goal<double>> goals)
      : step_(step), goals_(goals) {}

  // At that step, or so many seconds into it.
  Course course(int step, double later = 0) const { return course_of(step, step + later / step_); }
  bool changes_at(int step) const;
  // Of the error of `state`, as that step's goal replaces the one before.
  State jump(int step, const State& state) const;

 private:
  Course course_of(int goal_step, double step) const;

  double step_;
  std::span<const kernels::Goal<double>> goals_;
};

}  // namespace koopmc::reference
