#include "kernels/plant/sensor_errors.hpp"

#include "src/plant/ephemeris.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class SensorErrors : public ComponentOf<kernels::SensorErrors<double>> {
 public:
  using ComponentOf::ComponentOf;

  bool is_in_use(const Config& config) const override {
    return Component::is_in_use(config) || differs_by_axis(config);
  }

  void settle(Section& root, Config& config) const override {
    const bool noisy_field = !config.is_always_zero(field_std_);
    if (noisy_field) need_field(root.section("sensors"), "field_std", root, config);
    set_shape({noisy_field || differs_by_axis(config)}, config);
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    const Vec3<double> noise = attitude_noise(config, draw);
    const double least = least_of(noise);
    inputs(run) = {kernels::make_vec<3>(
                       [&](int i) { return std::sqrt((noise[i] - least) * (noise[i] + least)); }),
                   rotation_by(three_at(draw, bias_)), three_at(draw, scale_error_),
                   draw[field_std_]};
    return true;
  }

  void still(Stillness& at) const override {
    inputs(at.run) = {{}, {1, 0, 0, 0}, inputs(at.run).scale_error, 0};
  }

  void silence(const Config& config, Acting& acting) const override {
    if (!sensors_matter(config)) inputs(acting.run) = {};
  }

  bool is_noisy(const Draw& draw) const override { return draw[field_std_] > 0; }

  void review(const Config&, const Probes& probes, Warnings& warnings) const override {
    probes.check_each(warnings, [&](const Draw& draw) -> Problem {
      if (draw[field_std_] > 2e-5)
        return Warning{"sensors.field_std",
                       "it exceeds the Earth's field. Give it in T: 100 nT is 1e-7."};
      if (largest_magnitude(three_at(draw, scale_error_)) < 0.2) return {};
      return Warning{"sensors.gyro_scale_error",
                     "no gyro is 20% off. Give a share: 200 ppm is 2e-4, and 0 is exact."};
    });
  }

 private:
  static bool differs_by_axis(const Config& config) {
    return config.changes(config.keys().at(config.keys().slot_of("sensors.attitude_std") + 1));
  }

  const int bias_ = declare(
      PhysicalKey{"sensors", "attitude_bias", kZeros, kAnyNumber, "rad",
                  "A rotation vector that turns the measured attitude. No filter can find it"}
          .optional());
  const int scale_error_ = declare(PhysicalKey{"sensors",
                                               "gyro_scale_error",
                                               kZeros,
                                               {-1},
                                               "-",
                                               "The relative error in the rate of each axis"}
                                       .optional());
  const int field_std_ =
      declare(PhysicalKey{"sensors",
                          "field_std",
                          {0},
                          kNonNegative,
                          "T",
                          "The standard deviation of the white noise on the measured field"}
                  .optional());
};

}  // namespace

std::unique_ptr<Component> sensor_errors(Offsets start) {
  return std::make_unique<SensorErrors>(start);
}

}  // namespace koopmc::plant
