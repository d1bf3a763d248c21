// A component of the reference's plant. Its roles are those of kernels/plant/component.hpp. With x
// an appendage's states and J the hub's inertia,
//
//   (J + Σ dragged(x)) ω̇ = Σ τ + Σ reaction(x) − ω × h,    h = (J + Σ inertia()) ω + Σ momentum(x).
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kernels/plant/component.hpp"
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

  const typename Kernel::Item& item(int index) const {
    return kernels::items_after<typename Kernel::Item>(inputs)[index];
  }
};

// A command at the start, the middle and the end of a substep.
using Profile = Matrix3d;

struct Sky {
  Vector3d field = Vector3d::Zero();
  Vector3d sun = Vector3d::Zero();
  Vector3d wind = Vector3d::Zero();
  bool sunlit = false;

  kernels::Ambience<double> ambience() const {
    return {to_record(field), to_record(sun), sunlit ? 1.0 : 0.0};
  }
};

// Where Runge-Kutta asks for the slope.
struct Moment {
  int step;
  double time;
  State state;
  State error;  // of that from the goal
  int half_steps = 0;
  Sky sky = {};  // in body axes
  Vector3d force = Vector3d::Zero();
};

struct Readings {
  State measured;
  std::vector<double> wheels = {};             // their momenta
  Vector3d wheel_momentum = Vector3d::Zero();  // Gh
  double momentum_share = 0;                   // of its limit, in the fullest wheel
  Vector3d withheld = Vector3d::Zero();        // since the last readings
  Vector3d thrust = Vector3d::Ones();          // over what is asked for
  State truth = measured;
  Sky sky = {};                         // the true one, in body axes
  Vector3d field = sky.field;           // as measured
  std::optional<Vector4d> sample = {};  // that arrives from a star tracker
  bool has_tracker = false;             // or else `measured` is a sample
  kernels::Housekeeping<double> shown = {};
};

struct Requests {
  bool detumbles = false;
  Vector3d thrust = Vector3d::Zero();
  Vector3d dipole = Vector3d::Zero();
};

// What the plant has summed up so far.
struct Totals {
  double propellant = 0;
  double peak_joint_torque = 0;
  double peak_joint_angle = 0;
};

inline Vector3d scaled_into(const Vector3d& v, const Vector3d& limits) {
  return v / std::max(1.0, v.cwiseAbs().cwiseQuotient(limits).maxCoeff());
}

struct Component {
  virtual ~Component() = default;
  virtual void add_to(Totals& /*totals*/) const {}
};

struct Environment : virtual Component {
  // In inertial axes, so many half substeps after t = 0.
  virtual Sky sky(std::int64_t half_substeps) = 0;
};

struct Sensor : virtual Component {
  virtual void sense(int step, const Vector4d& goal, Readings&) = 0;
};

struct Estimator : virtual Component {
  virtual void estimate(int step, Readings&) = 0;
};

struct Manager : virtual Component {
  virtual void manage(int step, Readings&, Requests&) = 0;
};

// With its allocator.
struct Actuator : virtual Component {
  virtual Vector3d capacity(int step) const = 0;
  // Limits its request, and returns the torque to expect of that.
  virtual Vector3d grant(int /*step*/, const Readings&, Requests&) const {
    return Vector3d::Zero();
  }
  // Sets the command that it holds, and returns the torque that this is meant to give.
  virtual Vector3d command(int /*step*/, const Vector3d& share, const Requests&, Readings&) {
    return held = share;
  }
  virtual Profile actuate(int step, int substep) = 0;

  Vector3d held = Vector3d::Zero();
};

struct Load : virtual Component {
  virtual Vector3d torque(const Moment& now) const = 0;
};

struct Force : virtual Component {
  virtual Vector3d force(const Moment& now) const = 0;
};

struct Appendage : virtual Component {
  virtual Matrix3d inertia() const { return Matrix3d::Zero(); }
  virtual Vector3d momentum(const States& x) const = 0;
  virtual Vector3d reaction(const Moment& now, const States& x) const = 0;
  virtual States slope(const Moment& now, const States& x, const Vector3d& acceleration) const = 0;
  virtual Matrix3d dragged(const States& /*x*/) const { return Matrix3d::Zero(); }
  // Before each substep, and after it.
  virtual void begin(const State& /*hub*/) {}
  virtual void tidy() {}
  // What it leaves of a jump in the rate of a hub of that inertia.
  virtual Vector3d resist(const Matrix3d& /*hub*/, const Vector3d& jump) { return jump; }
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
