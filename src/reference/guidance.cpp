#include "src/reference/guidance.hpp"

#include <algorithm>

namespace koopmc::reference {

State Course::error_of(const State& state) const {
  return {relative(attitude, state.attitude),
          state.rate - Vector3d(rotation_of(state.attitude).transpose() * rate)};
}

Vector3d Course::feedforward(const State& state, const Matrix3d& inertia) const {
  const Matrix3d to_body = rotation_of(state.attitude).transpose();
  const Vector3d own = to_body * rate;
  const Vector3d error = state.rate - own;
  const Vector3d own_change = to_body * acceleration - state.rate.cross(own);
  return state.rate.cross(inertia * state.rate) - error.cross(inertia * error) +
         inertia * own_change;
}

bool Guidance::changes_at(int step) const {
  return step > 0 && std::ranges::count(goals_, step, &kernels::Goal<double>::step) > 0;
}

State Guidance::jump(int step, const State& state) const {
  const Course former = course_of(step - 1, step);
  const Course now = course(step);
  return {relative(now.attitude, former.attitude),
          rotation_of(state.attitude).transpose() * Vector3d(former.rate - now.rate)};
}

// The goal that holds at one step, as it stands at another.
Course Guidance::course_of(int goal_step, double step) const {
  const kernels::Goal<double>* holding = nullptr;
  for (const kernels::Goal<double>& goal : goals_) {
    if (goal.step <= goal_step) holding = &goal;
  }
  if (holding == nullptr) return {};
  const Vector3d frame_rate = to_eigen(holding->frame_rate);
  const Vector3d spin = to_eigen(holding->rate);
  const Vector4d in_frame =
      left_product(to_eigen(holding->attitude)) * turn_of((step - holding->step) * step_ * spin);
  const Vector4d attitude = left_product(turn_of(step * step_ * frame_rate)) * in_frame;
  const Vector3d inertial_spin = rotation_of(attitude) * spin;
  return {attitude, frame_rate + inertial_spin, frame_rate.cross(inertial_spin)};
}

}  // namespace koopmc::reference
