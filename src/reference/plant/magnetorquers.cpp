#include "kernels/plant/magnetorquers.hpp"

#include "src/reference/plant/drive.hpp"

namespace koopmc::reference {
namespace {

class Magnetorquers : public ComponentOf<kernels::Magnetorquers<double>, Actuator, Load, Sensor> {
 public:
  using ComponentOf::ComponentOf;

  void sense(int /*step*/, const Vector4d& /*goal*/, Readings& readings) override {
    readings.withheld += withheld_;
  }

  Vector3d capacity(int /*step*/) const override {
    return (shape.is_steered ? 1 : 0) * to_eigen(scenario.axis_limits);
  }

  Vector3d grant(int /*step*/, const Readings& readings, Requests& requests) const override {
    requests.dipole = scaled_into(requests.dipole, to_eigen(inputs.limits));
    return requests.dipole.cross(readings.field);
  }

  Vector3d command(int /*step*/, const Vector3d& share, const Requests& requests,
                   Readings& readings) override {
    const Vector3d& field = readings.field;
    const Vector3d steering =
        scaled_into(field.cross(share) / field.squaredNorm(), to_eigen(inputs.limits));
    withheld_ = share - steering.cross(field);
    held = requests.dipole + steering;
    readings.shown.dipole = to_record(held);
    return held.cross(field);
  }

  Profile actuate(int step, int /*substep*/) override {
    dipole_ = drive_.deliver(step, held.replicate<1, 3>());
    return Profile::Zero();
  }

  Vector3d torque(const Moment& now) const override {
    return Vector3d(dipole_.col(now.half_steps)).cross(now.sky.field);
  }

 private:
  Drive drive_{scenario.drive, shape.is_steered};
  Profile dipole_ = Profile::Zero();
  Vector3d withheld_ = Vector3d::Zero();
};

}  // namespace

std::unique_ptr<Component> make_magnetorquers(const Given<kernels::Magnetorquers<double>>& given) {
  return std::make_unique<Magnetorquers>(given);
}

}  // namespace koopmc::reference
