#include "kernels/plant/sensor_errors.hpp"

#include "src/reference/plant/component.hpp"
#include "src/reference/plant/noise.hpp"

namespace koopmc::reference {
namespace {

class SensorErrors : public ComponentOf<kernels::SensorErrors<double>, Sensor> {
 public:
  using ComponentOf::ComponentOf;

  void sense(int step, const Vector4d& /*goal*/, Readings& readings) override {
    const Vector noise =
        normals(job.simulation.seed, run, kernels::kFurtherSensorStream, 2 * step, 2);
    Vector4d blur = Vector4d::UnitX();
    blur.tail<3>() = to_eigen(inputs.further_std).cwiseProduct(Vector3d(noise.head<3>()));
    State& measured = readings.measured;
    measured.attitude =
        left_product(Vector4d(left_product(measured.attitude) * to_eigen(inputs.offset))) *
        blur.normalized();
    measured.rate += to_eigen(inputs.scale_error).cwiseProduct(readings.truth.rate);
    readings.field += inputs.field_std * Vector3d(noise.segment<3>(3));
  }
};

}  // namespace

std::unique_ptr<Component> make_sensor_errors(const Given<kernels::SensorErrors<double>>& given) {
  return std::make_unique<SensorErrors>(given);
}

}  // namespace koopmc::reference
