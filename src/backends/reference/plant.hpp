// The spacecraft and its sensors, written out.
#pragma once

#include <deque>

#include "src/backends/reference/algebra.hpp"

namespace koopmc::reference {

class Plant {
 public:
  Plant(const kernels::Job<double>& job, const kernels::Scenario<double>& scenario,
        std::uint64_t run);

  State state() const { return {x_.head<4>(), x_.segment<3>(4)}; }
  // In inertial axes, the flexible modes' share included.
  Vector3d angular_momentum(int step) const;
  State measure(int step);
  void advance(int step, const Vector3d& command);

 private:
  static constexpr int kModes = kernels::kMaxModes;
  using Full = Eigen::Matrix<double, 7 + 2 * kModes, 1>;  // q, ω, η, η̇

  Matrix3d hub_inertia(int step) const;
  Vector3d outside_torque(double time, const Full& x) const;
  Vector3d delivered_torque(int step, const Vector3d& command, int half_steps) const;
  Full slope(int step, const Vector3d& torque, const Full& x) const;
  Vector3d body_momentum(int step, const Full& x) const;
  Vector normals(std::uint64_t stream, int position, int blocks) const;

  const kernels::Job<double>& job_;
  kernels::Scenario<double> scenario_;
  std::uint64_t run_;
  Eigen::Matrix<double, 3, kModes> coupling_ = Eigen::Matrix<double, 3, kModes>::Zero();
  Full x_ = Full::Zero();
  Vector3d actuators_ = Vector3d::Zero();
  Vector3d gyro_bias_ = Vector3d::Zero();
  std::deque<Vector3d> in_transit_;  // one command a substep
};

}  // namespace koopmc::reference
