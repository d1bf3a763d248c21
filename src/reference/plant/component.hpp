// A component of the reference's plant. With x its own states and J the hub's inertia,
//
//   J ω̇ = τ_delivered + τ_outside + reaction(x) − ω × h,    h = (J + inertia()) ω + momentum(x).
#pragma once

#include <memory>
#include <vector>

#include "src/reference/guidance.hpp"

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

// A command at the start, the middle and the end of a substep.
using Profile = Matrix3d;

// Where Runge-Kutta asks for the slope.
struct Moment {
  int step;
  double time;
  State state;
  State error;  // of that from the goal
};

struct WheelReadings {
  std::vector<double> momenta;
  Vector3d momentum = Vector3d::Zero();  // Gh
  double share = 0;                      // of its limit, in the fullest
};

class Component {
 public:
  virtual ~Component() = default;

  virtual void sense(int /*step*/, State& /*measured*/) {}
  // From the measurement in inertial axes.
  virtual void estimate(int /*step*/, State& /*measured*/) {}
  virtual void limit(int /*step*/, Vector3d& /*limits*/) const {}
  virtual void read(const States&, WheelReadings&) const {}
  virtual void take_withheld(Vector3d& /*withheld*/) {}
  virtual void weaken(int /*step*/, Vector3d& /*thrust*/) const {}
  virtual void fire(Vector3d& /*command*/) const {}

  // Once a substep, in this order. They turn the command into the torque that the body is given.
  virtual void modulate(int /*substep*/, Profile&) const {}
  virtual void deliver(int /*step*/, Profile&) {}
  virtual void absorb(int /*step*/, const States&, Profile&) {}

  virtual void push(const Moment&, Vector3d& /*outside*/) const {}
  virtual void replace_inertia(int /*step*/, Matrix3d& /*hub*/) const {}

  // For one with states.
  virtual States initial_states() const { return {}; }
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
