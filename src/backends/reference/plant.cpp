#include "src/backends/reference/plant.hpp"

#include "kernels/core/random.hpp"

namespace koopmc::reference {

Plant::Plant(const kernels::Job<double>& job, const kernels::Scenario<double>& scenario,
             std::uint64_t run)
    : job_(job), scenario_(scenario), run_(run) {
  x_.head<7>() << to_eigen(scenario.initial.attitude), to_eigen(scenario.initial.rate);
  if (job.simulation.biased_gyro) gyro_bias_ = to_eigen(scenario.effects.gyro_bias);
  if (!job.simulation.harsh) return;
  for (int m = 0; m < kModes; ++m) coupling_.col(m) = to_eigen(scenario.effects.modes[m].coupling);
  in_transit_.assign(static_cast<std::size_t>(scenario.effects.delay_substeps), Vector3d::Zero());
}

Vector Plant::normals(std::uint64_t stream, int position, int blocks) const {
  Vector values(4 * blocks);
  for (int block = 0; block < blocks; ++block) {
    const auto words = kernels::random_words(job_.simulation.seed, run_, stream, position + block);
    for (int i = 0; i < 4; i += 2) {
      const double radius = std::sqrt(-2 * std::log((words[i] + 0.5) / 0x1p32));
      const double angle = 2 * kernels::kPi * (words[i + 1] + 0.5) / 0x1p32;
      values.segment<2>(4 * block + i) << radius * std::cos(angle), radius * std::sin(angle);
    }
  }
  return values;
}

State Plant::measure(int step) {
  if (job_.simulation.biased_gyro && step > 0) {
    gyro_bias_ +=
        scenario_.effects.gyro_walk * normals(kernels::kGyroWalkStream, step, 1).head<3>();
  }
  const Vector noise = normals(kernels::kSensorStream, 2 * step, 2);
  State measured = state();
  measured.attitude.tail<3>() += scenario_.attitude_std * noise.head<3>();
  measured.attitude.normalize();
  measured.rate += gyro_bias_ + scenario_.rate_std * noise.segment<3>(3);
  return measured;
}

Matrix3d Plant::hub_inertia(int step) const {
  const bool changed = job_.simulation.harsh && step >= scenario_.effects.change_step;
  return to_eigen(changed ? scenario_.effects.changed_inertia : scenario_.inertia);
}

Vector3d Plant::outside_torque(double time, const Full& x) const {
  const Vector3d angle = time * to_eigen(scenario_.frequency) + to_eigen(scenario_.phase);
  Vector3d disturbance = to_eigen(scenario_.amplitude).array() * angle.array().sin();
  if (job_.simulation.aim == kernels::TargetAim::none) return disturbance;
  Vector3d error = sign(x[0]) * x.segment<3>(1);
  if (job_.simulation.aim == kernels::TargetAim::initial) {
    error = relative(to_eigen(scenario_.initial.attitude), x.head<4>()).tail<3>();
  }
  return disturbance - to_eigen(scenario_.target_inertia) *
                           (scenario_.target_kp * error + scenario_.target_kd * x.segment<3>(4));
}

Vector3d Plant::delivered_torque(int step, const Vector3d& command, int half_steps) const {
  if (!job_.simulation.harsh) return command;
  const kernels::Effects<double>& effects = scenario_.effects;
  Vector3d torque = command;
  if (effects.lag_decay >= 0)
    torque += std::pow(effects.lag_decay, half_steps) * (actuators_ - command);
  if (step >= effects.fault_step) torque = torque.cwiseProduct(to_eigen(effects.effectiveness));
  return to_eigen(effects.alignment) * torque;
}

Vector3d Plant::body_momentum(int step, const Full& x) const {
  const Matrix3d whole = hub_inertia(step) + coupling_ * coupling_.transpose();
  return whole * x.segment<3>(4) + coupling_ * x.tail<kModes>();
}

Vector3d Plant::angular_momentum(int step) const {
  return Eigen::Quaterniond(x_[0], x_[1], x_[2], x_[3]) * body_momentum(step, x_);
}

// J ω̇ + δ η̈ = τ − ω×h  and  η̈ + 2ζΩ η̇ + Ω² η + δᵀω̇ = 0.
Plant::Full Plant::slope(int step, const Vector3d& torque, const Full& x) const {
  const Vector3d rate = x.segment<3>(4);
  Eigen::Matrix<double, kModes, 1> restoring = Eigen::Matrix<double, kModes, 1>::Zero();
  for (int m = 0; m < kModes && job_.simulation.harsh; ++m) {
    const kernels::FlexibleMode<double>& mode = scenario_.effects.modes[m];
    restoring[m] = -mode.stiffness * x[7 + m] - mode.damping * x[7 + kModes + m];
  }
  const Vector3d acceleration =
      hub_inertia(step).inverse() *
      (torque - rate.cross(body_momentum(step, x)) - coupling_ * restoring);
  Full derivative;
  derivative << omega(rate) * x.head<4>(), acceleration, x.tail<kModes>(),
      restoring - coupling_.transpose() * acceleration;
  return derivative;
}

void Plant::advance(int step, const Vector3d& command) {
  const double h = job_.constants.step / job_.simulation.substeps;
  for (int substep = 0; substep < job_.simulation.substeps; ++substep) {
    in_transit_.push_back(command);
    const Vector3d arrived = in_transit_.front();
    in_transit_.pop_front();
    const auto f = [&](int half_steps, const Full& x) {
      const double time = step * job_.constants.step + (substep + half_steps / 2.0) * h;
      return slope(step, delivered_torque(step, arrived, half_steps) + outside_torque(time, x), x);
    };
    const Full k1 = f(0, x_);
    const Full k2 = f(1, x_ + h / 2 * k1);
    const Full k3 = f(1, x_ + h / 2 * k2);
    const Full k4 = f(2, x_ + h * k3);
    x_ += h / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
    x_.head<4>().normalize();
    actuators_ = arrived + std::pow(scenario_.effects.lag_decay, 2) * (actuators_ - arrived);
  }
  if (job_.simulation.harsh && step + 1 == scenario_.effects.change_step) {
    const Vector3d jump =
        hub_inertia(step + 1).inverse() * hub_inertia(step) * x_.segment<3>(4) - x_.segment<3>(4);
    x_.segment<3>(4) += jump;
    x_.tail<kModes>() -= coupling_.transpose() * jump;
  }
}

}  // namespace koopmc::reference
