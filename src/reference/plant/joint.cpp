#include "kernels/plant/joint.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {

std::unique_ptr<Component> make_target(const Given<kernels::Target<double>>& given);

namespace {

// Lagrange's equations in the two rates, in the servicer's axes. The states are the target's
// attitude from those, and its rate in its own.
class Joint : public ComponentOf<kernels::Joint<double>, Appendage, Sensor> {
 public:
  explicit Joint(const Given& given) : ComponentOf(given) {
    states.resize(7);
    states.head<4>() = Vector4d::UnitX();
    states.segment<3>(4) = to_eigen(inputs.target_rate);
  }

  void sense(int /*step*/, const Vector4d& /*goal*/, Readings& readings) override {
    readings.shown.joint_angle = to_record(angle_of(states.head<4>()));
    readings.shown.joint_torque = to_record(torque(readings.truth.rate, states));
  }

  void begin(const State& hub) override {
    peaks_.peak_joint_angle = std::max(peaks_.peak_joint_angle, angle_of(states.head<4>()).norm());
    peaks_.peak_joint_torque = std::max(peaks_.peak_joint_torque, torque(hub.rate, states).norm());
  }
  void tidy() override { states.head<4>() = Vector4d(states.head<4>()).normalized(); }
  void add_to(Totals& totals) const override {
    totals = {totals.propellant, peaks_.peak_joint_torque, peaks_.peak_joint_angle};
  }

  // The hub's equation has only the servicer's own.
  Vector3d momentum(const States& /*x*/) const override { return Vector3d::Zero(); }

  // With ω̇_t eliminated.
  Matrix3d dragged(const States& x) const override {
    const Inertias m = inertias(x);
    return m.servicer -
           Matrix3d(Matrix3d(m.coupling * m.target.inverse()) * m.coupling.transpose());
  }
  Vector3d reaction(const Moment& now, const States& x) const override {
    const Inertias m = inertias(x);
    const auto [on_servicer, on_target] = torques(now, x);
    return on_servicer - Vector3d(m.coupling * Vector3d(m.target.inverse() * on_target));
  }

  States slope(const Moment& now, const States& x, const Vector3d& acceleration) const override {
    const Inertias m = inertias(x);
    const Matrix3d to_target = turn(x).transpose();
    const Vector3d net = torques(now, x).second - Vector3d(m.coupling.transpose() * acceleration);
    States rates(7);
    rates.head<4>() =
        Vector4d(omega(Vector3d(x.segment<3>(4)) - Vector3d(to_target * now.state.rate)) *
                 Vector4d(x.head<4>()));
    rates.segment<3>(4) = Vector3d(to_target * Vector3d(m.target.inverse() * net));
    return rates;
  }

  Vector3d resist(const Matrix3d& hub, const Vector3d& jump) override {
    const Inertias m = inertias(states);
    Vector3d left = Matrix3d(hub + dragged(states)).inverse() * Vector3d(hub * jump);
    states.segment<3>(4) -=
        Vector3d(turn(states).transpose() *
                 Vector3d(m.target.inverse() * Vector3d(m.coupling.transpose() * left)));
    return left;
  }

 private:
  // The blocks of the mass matrix, without the hub's own.
  struct Inertias {
    Matrix3d servicer;
    Matrix3d coupling;
    Matrix3d target;
  };

  static Matrix3d turn(const States& x) { return rotation_of(Vector4d(x.head<4>()).normalized()); }
  Matrix3d target_inertia(const States& x) const {
    return Matrix3d(turn(x) * to_eigen(inputs.target.inertia)) * turn(x).transpose();
  }

  Inertias inertias(const States& x) const {
    const Matrix3d a = skew(pin_);
    const Matrix3d b = skew(turn(x) * to_eigen(inputs.reach));
    return {-mass_ * Matrix3d(a * a), -mass_ * Matrix3d(a * b),
            target_inertia(x) - mass_ * Matrix3d(b * b)};
  }

  // The spring's is the energy's gradient, through the rotation's left Jacobian.
  Vector3d torque(const Vector3d& rate, const States& x) const {
    const Vector3d angle = angle_of(x.head<4>());
    const Matrix3d across = skew(angle.normalized());
    const double size = std::max(angle.norm(), 1e-100);
    const Matrix3d jacobian = Matrix3d::Identity() +
                              2 * std::pow(std::sin(size / 2), 2) / size * across +
                              (1 - std::sin(size) / size) * Matrix3d(across * across);
    const Vector3d slip = Vector3d(turn(x) * Vector3d(x.segment<3>(4))) - rate;
    return Vector3d(jacobian.inverse().transpose() *
                    Vector3d(to_eigen(inputs.stiffness).cwiseProduct(angle))) +
           to_eigen(inputs.damping).cwiseProduct(slip);
  }

  // All but the terms in the accelerations.
  std::pair<Vector3d, Vector3d> torques(const Moment& now, const States& x) const {
    const Vector3d& rate = now.state.rate;
    const Vector3d spin = turn(x) * Vector3d(x.segment<3>(4));
    const Vector3d reach = turn(x) * to_eigen(inputs.reach);
    const Matrix3d inertia = target_inertia(x);
    const Vector4d frame = turn_of(-std::sqrt(inputs.tide) * now.time * Vector3d::UnitY());
    const Vector3d nadir = rotation_of(relative(now.state.attitude, frame)).col(2);
    const Vector3d tide = inputs.tide * (3 * nadir.dot(pin_ + reach) * nadir - pin_ - reach);
    const Vector3d pull = mass_ * (rate.cross(rate.cross(pin_)) + spin.cross(spin.cross(reach)) +
                                   inputs.inverse_servicer_mass * now.force - tide);
    const Vector3d joint = torque(rate, x);
    return {joint + to_eigen(inputs.center).cross(now.force) - pin_.cross(pull),
            Vector3d(turn(x) * holding(now, x)) +
                3 * inputs.tide * nadir.cross(Vector3d(inertia * nadir)) - joint -
                spin.cross(Vector3d(inertia * spin)) - reach.cross(pull)};
  }

  // The target's own controller, in its own axes.
  Vector3d holding(Moment now, const States& x) const {
    if (shape.holding.aim == kernels::TargetAim::none) return Vector3d::Zero();
    const Vector4d relative_attitude = x.head<4>();
    const Vector3d spin = x.segment<3>(4);
    now.error = {left_product(now.error.attitude) * relative_attitude,
                 spin - Vector3d(rotation_of(relative_attitude).transpose() *
                                 Vector3d(now.state.rate - now.error.rate))};
    now.state = {left_product(now.state.attitude) * relative_attitude, spin};
    return dynamic_cast<const Load&>(*controller_).torque(now);
  }

  const Vector3d pin_ = to_eigen(inputs.pin);
  // Along b the target's turn gives nothing, and without a b it gives nothing at all.
  const Vector3d along_ = norm(inputs.reach) > 0 ? to_eigen(inputs.reach).normalized()
                                                 : Vector3d(Vector3d::UnitX());
  const double mass_ = 1 / along_.dot(Vector3d(to_eigen(inputs.give) * along_));
  const std::unique_ptr<Component> controller_ =
      make_target({job, scenario, run, inputs.holding, shape.holding});
  Totals peaks_;
};

}  // namespace

std::unique_ptr<Component> make_joint(const Given<kernels::Joint<double>>& given) {
  return std::make_unique<Joint>(given);
}

}  // namespace koopmc::reference
