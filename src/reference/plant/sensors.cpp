#include "kernels/plant/sensors.hpp"

#include "src/reference/plant/component.hpp"
#include "src/reference/plant/noise.hpp"

namespace koopmc::reference {
namespace {

class Sensors : public ComponentOf<kernels::Sensors<double>, Sensor> {
 public:
  using ComponentOf::ComponentOf;

  void sense(int step, const Vector4d& goal, Readings& readings) override {
    State& measured = readings.measured;
    if (shape.biased_gyro && step > 0)
      bias_ += inputs.gyro_walk *
               normals(job.simulation.seed, run, kernels::kGyroWalkStream, step, 1).head<3>();
    const Vector noise = normals(job.simulation.seed, run, kernels::kSensorStream, 2 * step, 2);
    Vector4d error = relative(goal, measured.attitude);
    error.tail<3>() += inputs.attitude_std * noise.head<3>();
    measured.attitude = left_product(goal) * error.normalized();
    measured.rate += bias_ + inputs.rate_std * noise.segment<3>(3);
  }

 private:
  Vector3d bias_ = to_eigen(inputs.gyro_bias);
};

}  // namespace

std::unique_ptr<Component> make_sensors(const Given<kernels::Sensors<double>>& given) {
  return std::make_unique<Sensors>(given);
}

}  // namespace koopmc::reference
