// A component of the reference's plant. With x its own states and J the hub's inertia,
//
//   J ω̇ = τ_delivered + τ_outside + reaction(x) − ω × h,    h = (J + inertia()) ω + momentum(x).
#pragma once

#include <memory>

#include "src/reference/algebra.hpp"

namespace koopmc::reference {

// Without allocation, so that the plant is not slower than it need be.
using States = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 32, 1>;

// All of it outlasts the component.
template <class Kernel>
struct Given {
  const kernels::Job<double>& job;
  const kernels::Scenario<double>& scenario;
  std::uint64_t run;
  const typename Kernel::Inputs& inputs;
  const typename Kernel::Shape& shape;
};

class Component {
 public:
  virtual ~Component() = default;

  virtual void sense(int /*step*/, State& /*measured*/) {}
  // Once a substep; `deliver` is then asked for its start, middle and end.
  virtual void hold(Vector3d& /*command*/) {}
  virtual void deliver(int /*step*/, int /*half_steps*/, Vector3d& /*torque*/) const {}
  virtual void push(double /*time*/, const State&, Vector3d& /*outside*/) const {}
  virtual void replace_inertia(int /*step*/, Matrix3d& /*hub*/) const {}

  // For one with states, which start at zero.
  virtual int states() const { return 0; }
  virtual Matrix3d inertia() const { return Matrix3d::Zero(); }
  virtual Vector3d momentum(const States&) const { return Vector3d::Zero(); }
  virtual Vector3d reaction(const States&) const { return Vector3d::Zero(); }
  virtual States slope(const States& x, const Vector3d& /*acceleration*/) const { return x; }
  // The states after a jump in the hub's rate.
  virtual States jolted(const States& x, const Vector3d& /*jump*/) const { return x; }
};

template <class Kernel>
class ComponentOf : public Component, protected Given<Kernel> {
 public:
  explicit ComponentOf(const Given<Kernel>& given) : Given<Kernel>(given) {}
};

}  // namespace koopmc::reference
