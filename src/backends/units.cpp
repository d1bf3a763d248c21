#include "src/backends/units.hpp"

#include <cmath>

namespace koopmc {
namespace {

void scale(kernels::Mat3<double>& matrix, double factor) {
  for (kernels::Vec3<double>& row : matrix.at) row = factor * row;
}

}  // namespace

kernels::Constants<double> in_units(kernels::Constants<double> constants, const Units& units) {
  const double time = units.time;
  const double torque_squared = units.torque * units.torque;
  constants.step /= time;
  scale(constants.inertia, 1 / units.inertia());
  scale(constants.inverse_inertia, units.inertia());
  for (int axis = 0; axis < 3; ++axis) {
    constants.state_weight[axis] /= time * time;
    constants.input_weight[axis] *= torque_squared;
    if (constants.rate_limit[axis] < kernels::kHuge<float>) constants.rate_limit[axis] *= time;
  }
  constants.rate_weight /= time * time;
  constants.rate_unit = 1 / time;
  constants.torque_unit = units.torque;
  return constants;
}

kernels::Vec3<double> torque_in_si(const kernels::Vec3<double>& torque,
                                   const kernels::Vec3<double>& limits, const Units& units) {
  if (units.are_si()) return torque;
  return kernels::make_vec<3>([&](int axis) {
    const double limit = limits[axis];
    const double size = std::abs(torque[axis]);
    // Rounded to single precision it may lie a little above; much more, only once a wheel fails.
    const bool saturated = size >= limit / units.torque && size * units.torque < 1.000001 * limit;
    return saturated ? std::copysign(limit, torque[axis]) : torque[axis] * units.torque;
  });
}

kernels::TraceRow<double> in_si(kernels::TraceRow<double> row, const kernels::Vec3<double>& limits,
                                const Units& units) {
  row.body.rate = (1 / units.time) * row.body.rate;
  row.error.rate = (1 / units.time) * row.error.rate;
  row.torque = torque_in_si(row.torque, limits, units);
  row.wheels = units.momentum() * row.wheels;
  kernels::Housekeeping<double>& mission = row.mission;
  mission.dipole = units.torque * mission.dipole;
  mission.gyro_bias = (1 / units.time) * mission.gyro_bias;
  mission.joint_torque = units.torque * mission.joint_torque;
  return row;
}

}  // namespace koopmc
