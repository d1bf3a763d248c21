#include "src/design/training_set.hpp"

#include <bit>

#include "kernels/core/random.hpp"
#include "src/model/config.hpp"
#include "src/support/algebra.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using Motion7 = Eigen::Matrix<double, 7, 1>;  // q, then ω

// The fit magnifies the last bits of its samples, and stored runs must replay, so these steps do
// not go through the kernels, whose rounding depends on the back end.
Motion7 after_a_step(Motion7 x, const Eigen::Matrix3d& inertia, const Eigen::Vector3d& torque,
                     double h) {
  const auto slope = [&](const Motion7& at) {
    const Eigen::Vector3d rate = at.segment<3>(4);
    const Eigen::Vector3d momentum = inertia * rate;
    const Eigen::Vector3d acceleration = inertia.inverse() * (torque - rate.cross(momentum));
    return (Motion7() << algebra::omega(rate) * at.head<4>(), acceleration).finished();
  };
  const Motion7 first = slope(x);
  const Motion7 second = slope(x + h / 2 * first);
  const Motion7 third = slope(x + h / 2 * second);
  x += h / 6 * (first + 2 * second + 2 * third + slope(x + h * third));
  x.head<4>().normalize();
  return x;
}

Motion7 motion_of(const kernels::BodyState<double>& body) {
  return (Motion7() << algebra::to_eigen(body.attitude), algebra::to_eigen(body.rate)).finished();
}

TrainingSet::Output output_in(const Motion7& x) {
  return {x[4], x[5], x[6], x[0] - 1, x[1], x[2], x[3]};
}

}  // namespace

TrainingSet::TrainingSet(const Designing& given)
    : trajectories(given.settings.whole("training.trajectories")),
      steps(given.settings.whole("training.steps")),
      torque(given.config.craft_defaults
                 ? paper::kTorque * given.config.scale.units.torque / given.settings.units.torque
                 : given.settings.torque_limit),
      constants_(given.settings.constants),
      seed_(given.settings.whole("training.seed")),
      rate_(given.settings.number("training.rate") * given.settings.units.time) {}

std::string TrainingSet::identity() const {
  return fmt::format("{} {} {} {} {} {} {}", trajectories, steps, torque, seed_, rate_,
                     constants_.step,
                     fmt::join(std::bit_cast<std::array<double, 9>>(constants_.inertia), " "));
}

kernels::Vec<double, 4> TrainingSet::symmetric(std::uint64_t trajectory, int position) const {
  const auto units =
      kernels::uniforms<double>(seed_, &trajectory, kernels::kTrainingStream, position);
  return kernels::make_vec<4>([&](int i) { return 2 * units[i] - 1; });
}

kernels::BodyState<double> TrainingSet::initial_state(int trajectory) const {
  const Eigen::Vector4d spread = algebra::to_eigen(symmetric(trajectory, 0));
  const double half_angle = 1.7 * ((spread[3] + 1) / 2);
  const Eigen::Vector3d vector = std::sin(half_angle) * spread.head<3>().normalized();
  return {{std::cos(half_angle), vector[0], vector[1], vector[2]},
          rate_ * kernels::load<3, double>(symmetric(trajectory, 1).at)};
}

TrainingSet::Output TrainingSet::start(int trajectory) const {
  return output_in(motion_of(initial_state(trajectory)));
}

std::vector<TrainingSet::Step> TrainingSet::fly(int trajectory) const {
  const Eigen::Matrix3d inertia = algebra::to_eigen(constants_.inertia);
  Motion7 x = motion_of(initial_state(trajectory));
  std::vector<Step> flown;
  for (int step = 0; step < steps; ++step) {
    const Eigen::Vector3d input(symmetric(trajectory, 2 + step).at);
    const Eigen::Vector3d rate = x.tail<3>();
    x = after_a_step(x, inertia, torque * input + rate.cross(inertia * rate), constants_.step);
    flown.push_back({{input[0], input[1], input[2]}, output_in(x)});
  }
  return flown;
}

}  // namespace koopmc
