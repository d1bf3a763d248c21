#include "kernels/plant/sensors.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Sensors : public ComponentOf<kernels::Sensors<double>> {
 public:
  using ComponentOf::ComponentOf;

  void settle(Section& /*root*/, Config& config) const override {
    set_shape({config.changes(config.keys().at(bias_)) || config.changes(config.keys().at(walk_))},
              config);
  }

  bool is_fitted(Section& /*root*/, const Config& config) const override {
    return shape(config).biased_gyro || !config.is_always_zero(attitude_std_) ||
           !config.is_always_zero(rate_std_);
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    inputs(run) = {least_of(attitude_noise(config, draw)), draw[rate_std_], three_at(draw, bias_),
                   draw[walk_] * std::sqrt(config.step)};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {own.attitude_std, own.rate_std * to.time, to.time * own.gyro_bias,
           own.gyro_walk * to.time};
  }

  void simplify(const Config& config, const Draw& draw, Draw& plain) const override {
    if (draw[axis_std_] >= 0)
      plain[attitude_std_] = norm(attitude_noise(config, draw)) / std::sqrt(3.0);
  }

  void still(Stillness& at) const override { inputs(at.run) = {}; }

  void silence(const Config& config, Acting& acting) const override {
    if (!sensors_matter(config)) inputs(acting.run) = {};
  }

  bool is_noisy(const Draw& draw) const override {
    const double attitude =
        draw[axis_std_] < 0 ? draw[attitude_std_] : norm(three_at(draw, axis_std_));
    return attitude + draw[rate_std_] + draw[walk_] > 0;
  }

 private:
  void read_key(Section& section, const PhysicalKey& key, Config& config) const override {
    const std::optional<Field> given = section.find(key.name);
    if (key.name != "attitude_std" ||
        (given && lists_three(given->node)) == (key.slot == axis_std_))
      Component::read_key(section, key, config);
  }

  const int attitude_std_ =
      declare({"sensors",
               "attitude_std",
               {1e-4},
               kNonNegative,
               "-",
               "The standard deviation of the white noise on q_v, which is half an angle in rad: "
               "one number, or one for each body axis"});
  const int axis_std_ =
      declare(PhysicalKey{"sensors", "attitude_std", {-1, -1, -1}, kNonNegative, "-", ""}.as(
          Form::alternative));
  const int rate_std_ = declare({"sensors",
                                 "rate_std",
                                 {1e-4},
                                 kNonNegative,
                                 "rad/s",
                                 "The standard deviation of the white noise on ω"});
  const int bias_ = declare({"sensors", "gyro_bias", kZeros, kAnyNumber, "rad/s",
                             "The gyro's offset on each axis, at t = 0"});
  const int walk_ = declare(
      {"sensors", "gyro_random_walk", {0}, kNonNegative, "rad/s/√s", "How fast that bias wanders"});
};

}  // namespace

std::unique_ptr<Component> sensors(Offsets start) { return std::make_unique<Sensors>(start); }

}  // namespace koopmc::plant
