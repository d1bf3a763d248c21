#include "src/campaign/scenario.hpp"

#include "kernels/outcome.hpp"
#include "src/backends/reference/algebra.hpp"

namespace koopmc {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

kernels::Mat3<double> rows_of(const Matrix3d& matrix) {
  return kernels::make_vec<3>([&](int i) {
    return kernels::Vec3<double>{matrix(i, 0), matrix(i, 1), matrix(i, 2)};
  });
}

Matrix3d tensor_in(const Draw& draw, int first) {
  return reference::to_eigen(tensor_at(&draw.at(first)));
}

Matrix3d rotation_by(const Vector3d& angle) {
  return angle.isZero(0) ? Matrix3d::Identity()
                         : Eigen::AngleAxisd(angle.norm(), angle.normalized()).toRotationMatrix();
}

// Scales the second moments of mass along the body axes, which leaves any body a body.
Matrix3d stretched(const Matrix3d& inertia, const Vector3d& scale) {
  if (scale.isOnes(0)) return inertia;
  const Matrix3d root = scale.cwiseSqrt().asDiagonal();
  const Matrix3d moments = root * (inertia.trace() / 2 * Matrix3d::Identity() - inertia) * root;
  return moments.trace() * Matrix3d::Identity() - moments;
}

// The first step at or after `time`.
double step_at(double time, const Config& config) {
  return std::min<double>(std::ceil(time / config.step - 1e-9), config.simulation.steps + 1);
}

kernels::Effects<double> make_effects(const Config& config, const Draw& draw) {
  const double substep = config.step / config.simulation.substeps;
  kernels::Effects<double> effects = {};
  effects.lag_decay = draw[slot::lag] > 0 ? std::exp(-substep / 2 / draw[slot::lag]) : -1;
  effects.delay_substeps = std::round(draw[slot::delay] / substep);
  effects.alignment = rows_of(rotation_by(Vector3d(&draw[slot::misalignment])) *
                              (Vector3d::Ones() + Vector3d(&draw[slot::scale_error])).asDiagonal());
  effects.fault_step = step_at(draw[slot::fault_time], config);
  effects.effectiveness = kernels::load<3, double>(&draw[slot::effectiveness]);
  effects.gyro_bias = kernels::load<3, double>(&draw[slot::gyro_bias]);
  effects.gyro_walk = draw[slot::gyro_walk] * std::sqrt(config.step);
  for (int m = 0; m < kernels::kMaxModes; ++m) {
    const double* mode = &draw.at(slot::modes + 5 * m);
    const auto coupling = kernels::load<3, double>(mode + 2);
    if (norm(coupling) > 0) effects.modes[m] = {mode[0] * mode[0], 2 * mode[1] * mode[0], coupling};
  }
  effects.change_step = step_at(draw[slot::change_time], config);
  return effects;
}

}  // namespace

kernels::Scenario<double> make_scenario(const Config& config, const Draw& draw) {
  const auto three = [&](int first) { return kernels::load<3, double>(&draw.at(first)); };
  const double scale = draw[slot::target_scale];
  const Matrix3d servicer = tensor_in(draw, slot::servicer_inertia);
  const Matrix3d turn = rotation_by(Vector3d(&draw[slot::inertia_rotation]));
  const Matrix3d blend = servicer + scale * (tensor_in(draw, slot::inertia) - servicer);
  const Matrix3d whole =
      turn * stretched(blend, Vector3d(&draw[slot::inertia_scale])) * turn.transpose();

  kernels::Scenario<double> scenario = {};
  scenario.effects = make_effects(config, draw);
  Matrix3d appendages = Matrix3d::Zero();
  for (const auto& mode : scenario.effects.modes.at) {
    appendages +=
        reference::to_eigen(mode.coupling) * reference::to_eigen(mode.coupling).transpose();
  }
  scenario.initial = {kernels::load<4, double>(&draw[slot::attitude]), three(slot::rate)};
  scenario.inertia = rows_of(whole - appendages);
  scenario.inverse_inertia = symmetric_inverse(scenario.inertia);
  scenario.effects.changed_inertia =
      rows_of(stretched(whole, Vector3d(&draw[slot::change_scale])) - appendages);
  scenario.effects.changed_inverse = symmetric_inverse(scenario.effects.changed_inertia);
  scenario.target_inertia = rows_of(scale * tensor_in(draw, slot::target_inertia));
  scenario.target_kp = draw[slot::target_kp];
  scenario.target_kd = draw[slot::target_kd];
  scenario.amplitude = draw[slot::disturbance_scale] * three(slot::amplitude);
  scenario.frequency = three(slot::frequency);
  scenario.phase = three(slot::phase);
  scenario.torque_limit = draw[slot::torque_limit];
  scenario.attitude_std = draw[slot::attitude_std];
  scenario.rate_std = draw[slot::rate_std];
  if (!is_rigid_body(rows_of(whole)) || !is_positive_definite(scenario.inertia) ||
      !is_positive_definite(scenario.effects.changed_inertia)) {
    scenario.initial.rate[0] = NAN;
  }
  return scenario;
}

RunRecord record_of(const Config& config, const Batch& batch, const BatchResult& result,
                    std::size_t index) {
  const auto out = record_at<kernels::Outcome<double>>(result.outputs, index);
  const bool physical =
      !std::isnan(record_at<kernels::Scenario<double>>(batch.inputs, index).initial.rate[0]);
  RunRecord record = {physical ? static_cast<int>(out.status)
                               : static_cast<int>(kernels::RunStatus::invalid_body)};
  record.metrics.fill(NAN);
  if (record.status != 0) return record;
  const double step = config.step;
  const double entry =
      out.steps_before_entry < config.simulation.steps ? out.steps_before_entry * step : HUGE_VAL;
  record.settled = static_cast<int>(out.settled);
  record.metrics = {out.attitude_error,
                    out.rate_error,
                    out.control_effort,
                    out.settling_steps * step,
                    out.peak_rate,
                    out.overshoot,
                    out.saturated_steps * step,
                    out.pointing_error_deg,
                    out.ape_deg,
                    out.mpe_deg,
                    out.rpe_deg,
                    out.rate_violation,
                    entry,
                    out.terminal_set_missed,
                    out.qp_iterations,
                    out.qp_iterations_max};
  return record;
}

}  // namespace koopmc
