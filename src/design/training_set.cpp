#include "src/design/training_set.hpp"

#include <bit>

#include "kernels/core/random.hpp"
#include "src/model/config.hpp"
#include "src/support/algebra.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

// The fit magnifies the last bits of its samples, and stored runs must replay, so these steps do
// not go through the kernels, whose rounding depends on the back end.
kernels::BodyState<double> after_a_step(const kernels::BodyState<double>& body,
                                        const kernels::Mat3<double>& inertia,
                                        const kernels::Vec3<double>& torque, double h) {
  using Motion7 = Eigen::Matrix<double, 7, 1>;  // q, then ω
  const Eigen::Matrix3d tensor = algebra::to_eigen(inertia);
  const Eigen::Vector3d applied = algebra::to_eigen(torque);
  const auto slope = [&](const Motion7& at) {
    const Eigen::Vector3d rate = at.segment<3>(4);
    const Eigen::Vector3d momentum = tensor * rate;
    const Eigen::Vector3d acceleration = tensor.inverse() * (applied - rate.cross(momentum));
    return (Motion7() << algebra::omega(rate) * at.head<4>(), acceleration).finished();
  };
  Motion7 x;
  x << algebra::to_eigen(body.attitude), algebra::to_eigen(body.rate);
  const Motion7 first = slope(x);
  const Motion7 second = slope(x + h / 2 * first);
  const Motion7 third = slope(x + h / 2 * second);
  x += h / 6 * (first + 2 * second + 2 * third + slope(x + h * third));
  x.head<4>().normalize();
  return {kernels::load<4, double>(x.data()), kernels::load<3, double>(x.data() + 4)};
}

// An input that is held moves the attitude more, as a controller's does.
TrainingSet training_set(const Config& config, const ControllerSettings& own) {
  const bool is_edmd = own.unit->model == ModelKind::edmd;
  const int steps = own.whole("training.steps");
  return {.inertia = own.constants.inertia,
          .step = own.constants.step,
          .trajectories = own.whole("training.trajectories"),
          .steps = steps,
          .hold = is_edmd ? 1 : std::clamp(steps / 10, 1, 5),
          .torque = config.craft_defaults
                        ? paper::kTorque * config.scale.units.torque / own.units.torque
                        : own.torque_limit,
          .rate = own.number("training.rate") * own.units.time,
          .seed = static_cast<std::uint64_t>(own.whole("training.seed")),
          .adds_gyroscopic = is_edmd};
}

std::string TrainingSet::identity() const {
  return fmt::format("{} {} {} {} {} {} {} {} {}", trajectories, steps, hold, torque, seed, rate,
                     step, adds_gyroscopic,
                     fmt::join(std::bit_cast<std::array<double, 9>>(inertia), " "));
}

kernels::Vec<double, 4> TrainingSet::symmetric(std::uint64_t trajectory, int position) const {
  const auto units =
      kernels::uniforms<double>(seed, &trajectory, kernels::kTrainingStream, position);
  return kernels::make_vec<4>([&](int i) { return 2 * units[i] - 1; });
}

kernels::BodyState<double> TrainingSet::start(std::uint64_t trajectory) const {
  const Eigen::Vector4d spread = algebra::to_eigen(symmetric(trajectory, 0));
  const double half_angle = 1.7 * ((spread[3] + 1) / 2);
  const Eigen::Vector3d vector = std::sin(half_angle) * spread.head<3>().normalized();
  return {{std::cos(half_angle), vector[0], vector[1], vector[2]},
          rate * kernels::load<3, double>(symmetric(trajectory, 1).at)};
}

kernels::Vec3<double> TrainingSet::input(std::uint64_t trajectory, int at_step) const {
  return kernels::load<3, double>(symmetric(trajectory, 2 + at_step / hold).at);
}

Episode TrainingSet::fly(std::uint64_t trajectory) const {
  const Eigen::Matrix3d tensor = algebra::to_eigen(inertia);
  Episode flown = {{start(trajectory)}};
  for (int k = 0; k < steps; ++k) {
    const Eigen::Vector3d share =
        algebra::to_eigen(flown.torques.emplace_back(input(trajectory, k)));
    const Eigen::Vector3d spin =
        (adds_gyroscopic ? 1 : 0) * algebra::to_eigen(flown.states.back().rate);
    const Eigen::Vector3d applied = torque * share + spin.cross(tensor * spin);
    flown.states.push_back(
        after_a_step(flown.states.back(), inertia, kernels::load<3, double>(applied.data()), step));
  }
  return flown;
}

}  // namespace koopmc
