#include "kernels/plant/sensors.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Sensors : public ComponentOf<kernels::Sensors<double>, Sensor> {
 public:
  using ComponentOf::ComponentOf;

  void sense(int step, const Vector4d& goal, Readings& readings) override {
    State& measured = readings.measured;
    if (shape.biased_gyro && step > 0)
      bias_ += inputs.gyro_walk * normals(kernels::kGyroWalkStream, step, 1).head<3>();
    const Vector noise = normals(kernels::kSensorStream, 2 * step, 2);
    Vector4d error = relative(goal, measured.attitude);
    error.tail<3>() += inputs.attitude_std * noise.head<3>();
    measured.attitude = left_product(goal) * error.normalized();
    measured.rate += bias_ + inputs.rate_std * noise.segment<3>(3);
  }

 private:
  Vector normals(std::uint64_t stream, int position, int blocks) const {
    Vector values(4 * blocks);
    for (int block = 0; block < blocks; ++block) {
      const auto words = kernels::random_words(job.simulation.seed, run, stream, position + block);
      for (int i = 0; i < 4; i += 2) {
        const double radius = std::sqrt(-2 * std::log((words[i] + 0.5) / 0x1p32));
        const double angle = 2 * kernels::kPi * (words[i + 1] + 0.5) / 0x1p32;
        values.segment<2>(4 * block + i) << radius * std::cos(angle), radius * std::sin(angle);
      }
    }
    return values;
  }

  Vector3d bias_ = to_eigen(inputs.gyro_bias);
};

}  // namespace

std::unique_ptr<Component> make_sensors(const Given<kernels::Sensors<double>>& given) {
  return std::make_unique<Sensors>(given);
}

}  // namespace koopmc::reference
