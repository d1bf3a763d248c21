// A component of the reference's plant. Its roles are those of kernels/plant/component.hpp. With x
// an appendage's states and J the hub's inertia,
//
//   J ω̇ = Σ τ + Σ reaction(x) − ω × h,    h = (J + Σ inertia()) ω + Σ momentum(x).
#pragma once

#include <memory>
#include <vector>

#include "src/reference/guidance.hpp"

namespace koopmc::reference {

// Without allocation, so that the plant is not slower than it need be.
using States = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 96, 1>;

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

struct Readings {
  State measured;
  std::vector<double> wheels = {};             // their momenta
  Vector3d wheel_momentum = Vector3d::Zero();  // Gh
  double momentum_share = 0;                   // of its limit, in the fullest wheel
  Vector3d withheld = Vector3d::Zero();        // since the last readings
  Vector3d thrust = Vector3d::Ones();          // over what is asked for
};

struct Component {
  virtual ~Component() = default;
};

struct Sensor : virtual Component {
  virtual void sense(int step, const Vector4d& goal, Readings&) = 0;
};

struct Estimator : virtual Component {
  virtual void estimate(int step, State& measured) = 0;
};

// With its allocator.
struct Actuator : virtual Component {
  virtual Vector3d capacity(int step) const = 0;
  virtual Vector3d command(const Vector3d& share) const { return share; }
  virtual Profile actuate(int step, int substep, const Vector3d& command) = 0;
};

struct Load : virtual Component {
  virtual Vector3d torque(const Moment& now) const = 0;
};

struct Appendage : virtual Component {
  virtual Matrix3d inertia() const { return Matrix3d::Zero(); }
  virtual Vector3d momentum(const States& x) const = 0;
  virtual Vector3d reaction(const Moment& now, const States& x) const = 0;
  virtual States slope(const Moment& now, const States& x, const Vector3d& acceleration) const = 0;
  // After a jump in the hub's rate.
  virtual void jolt(const Vector3d& /*jump*/) {}

  States states;  // x, between substeps
};

struct Event : virtual Component {
  virtual void occur(int step, Matrix3d& hub) const = 0;
};

template <class Kernel, class... Roles>
class ComponentOf : public Roles..., protected Given<Kernel> {
 public:
  explicit ComponentOf(const Given<Kernel>& given) : Given<Kernel>(given) {}
};

}  // namespace koopmc::reference
