#include "src/backends/units.hpp"

#include <cmath>

namespace koopmc {
namespace {

void scale(kernels::Mat3<double>& matrix, double factor) {
  for (kernels::Vec3<double>& row : matrix.at) row = factor * row;
}

}  // namespace

kernels::Scenario<double> in_units(kernels::Scenario<double> scenario, const Units& units) {
  const double time = units.time;
  kernels::Effects<double>& effects = scenario.effects;
  for (auto* tensor : {&scenario.inertia, &scenario.target_inertia, &effects.changed_inertia})
    scale(*tensor, 1 / units.inertia());
  for (auto* inverse : {&scenario.inverse_inertia, &effects.changed_inverse})
    scale(*inverse, units.inertia());
  for (auto* rates : {&scenario.initial.rate, &scenario.frequency, &effects.gyro_bias})
    *rates = time * *rates;
  for (double* rate : {&scenario.target_kd, &scenario.rate_std, &effects.gyro_walk}) *rate *= time;
  scenario.target_kp *= time * time;
  scenario.amplitude = (1 / units.torque) * scenario.amplitude;
  scenario.torque_limit /= units.torque;
  for (kernels::FlexibleMode<double>& mode : effects.modes.at) {
    mode = {mode.stiffness * time * time, mode.damping * time,
            (1 / std::sqrt(units.inertia())) * mode.coupling};
  }
  return scenario;
}

kernels::Constants<double> in_units(kernels::Constants<double> constants, const Units& units) {
  const double time = units.time;
  const double torque_squared = units.torque * units.torque;
  constants.step /= time;
  scale(constants.inertia, 1 / units.inertia());
  scale(constants.inverse_inertia, units.inertia());
  for (int axis = 0; axis < 3; ++axis) {
    constants.state_weight[axis] /= time * time;
    constants.input_weight[axis] *= torque_squared;
    for (double* limit : {&constants.rate_limit[axis], &constants.judged_rate_limit[axis]})
      *limit *= *limit < kernels::kHuge<float> ? time : 1;
  }
  constants.rate_weight /= time * time;
  constants.learning_rate *= time * units.torque;
  constants.sparsity *= time / units.torque;
  constants.ridge /= torque_squared;
  kernels::FilterNoise<double>& filter = constants.filter;
  for (double* variance : {&filter.rate, &filter.rate_walk}) *variance *= time * time;
  for (double* variance : {&filter.disturbance_prior, &filter.disturbance_walk})
    *variance /= torque_squared;
  for (double* variance : {&filter.drift_prior, &filter.drift_walk})
    *variance *= time * time / torque_squared;
  constants.rate_unit = 1 / time;
  constants.torque_unit = units.torque;
  return constants;
}

kernels::Outcome<double> in_si(kernels::Outcome<double> outcome, const Units& units) {
  for (double* rate : {&outcome.rate_error, &outcome.peak_rate, &outcome.rate_violation})
    *rate /= units.time;
  outcome.control_effort *= units.torque * units.torque * units.time;
  return outcome;
}

kernels::Vec3<double> torque_in_si(const kernels::Vec3<double>& torque, double limit,
                                   const Units& units) {
  if (units.are_si()) return torque;
  return kernels::make_vec<3>([&](int axis) {
    const bool saturated = std::abs(torque[axis]) >= limit / units.torque;
    return saturated ? std::copysign(limit, torque[axis]) : torque[axis] * units.torque;
  });
}

kernels::TraceRow<double> in_si(kernels::TraceRow<double> row, double limit, const Units& units) {
  row.body.rate = (1 / units.time) * row.body.rate;
  row.torque = torque_in_si(row.torque, limit, units);
  return row;
}

}  // namespace koopmc
