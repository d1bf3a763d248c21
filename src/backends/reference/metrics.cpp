#include "src/backends/reference/metrics.hpp"

namespace koopmc::reference {
namespace {

double root_mean_square(const Matrix& columns) {
  return std::sqrt(columns.squaredNorm() / static_cast<double>(columns.cols()));
}

double overshoot_of(const Matrix& errors) {
  const double initial = errors.col(0).norm();
  for (Eigen::Index k = 0; k < errors.cols(); ++k) {
    if (errors.col(k).norm() >= initial / 2) continue;
    const Vector3d approach = errors.col(k).normalized();
    double furthest = 0;
    for (; k < errors.cols(); ++k)
      furthest = std::min(furthest, approach.dot(Vector3d(errors.col(k))));
    return std::max(0.0, -furthest) / initial;
  }
  return 0;
}

// Windows start `blocks` times in the length of one, and with several a last one ends with the run.
void add_pointing_indices(const Matrix& pointing, Eigen::Index window, Eigen::Index blocks,
                          kernels::Outcome<double>& outcome) {
  outcome.pointing_error_deg = root_mean_square(pointing);
  outcome.ape_deg = pointing.cwiseAbs().maxCoeff();
  std::vector<Eigen::Index> starts;
  for (Eigen::Index j = 0; j * window / blocks + window <= pointing.cols(); ++j)
    starts.push_back(j * window / blocks);
  if (blocks > 1) starts.push_back(pointing.cols() - window);
  for (const Eigen::Index first : starts) {
    const Matrix part = pointing.middleCols(first, window);
    const Vector mean = part.rowwise().mean();
    outcome.mpe_deg = std::max(outcome.mpe_deg, mean.cwiseAbs().maxCoeff());
    outcome.rpe_deg = std::max(outcome.rpe_deg, (part.colwise() - mean).cwiseAbs().maxCoeff());
  }
}

}  // namespace

kernels::Outcome<double> measure_trajectory(const kernels::Job<double>& job, double torque_limit,
                                            const std::vector<Sample>& samples) {
  const kernels::Constants<double>& constants = job.constants;
  const auto steps = static_cast<int>(samples.size());
  const Matrix terminal = to_eigen(constants.terminal_weight);
  const double band = constants.settling_fraction * samples[0].state.attitude.tail<3>().norm() +
                      constants.settling_band;
  kernels::Outcome<double> outcome = {};
  outcome.steps_before_entry = steps;
  Matrix errors(3, steps);
  Matrix rates(3, steps);
  Matrix pointing(3, steps);
  for (int k = 0; k < steps; ++k) {
    auto [state, decision] = samples[k];
    if (state.attitude[0] < 0) state.attitude *= -1;
    errors.col(k) = state.attitude.tail<3>();
    rates.col(k) = state.rate;
    pointing.col(k) = 360 / kernels::kPi * std::atan2(errors.col(k).norm(), state.attitude[0]) *
                      errors.col(k).normalized();
    if (errors.col(k).norm() > band) outcome.settling_steps = k + 1;
    if (terminal_value(terminal, output_of(state)) <= terminal_level(constants, torque_limit)) {
      outcome.steps_before_entry = std::min<double>(outcome.steps_before_entry, k);
    }
    outcome.control_effort += decision.torque.squaredNorm() * constants.step;
    outcome.saturated_steps +=
        decision.torque.cwiseAbs().maxCoeff() >= torque_limit * (1 - 1e-5) ? 1 : 0;
    outcome.terminal_set_missed += decision.terminal_set_missed ? 1 : 0;
    outcome.qp_iterations += decision.iterations;
    outcome.qp_iterations_max = std::max<double>(outcome.qp_iterations_max, decision.iterations);
  }
  const int steady = steps - static_cast<int>(std::floor(0.75 * steps));
  outcome.qp_iterations /= steps;
  outcome.settled = outcome.settling_steps < steps ? 1 : 0;
  outcome.attitude_error = root_mean_square(errors.rightCols(steady));
  outcome.rate_error = root_mean_square(rates.rightCols(steady));
  outcome.peak_rate = rates.colwise().norm().maxCoeff();
  outcome.rate_violation = std::max(
      0.0, (rates.cwiseAbs().colwise() - to_eigen(constants.judged_rate_limit)).maxCoeff());
  outcome.overshoot = overshoot_of(errors);
  add_pointing_indices(pointing.rightCols(steady), job.simulation.pointing_window,
                       job.simulation.window_blocks, outcome);
  return outcome;
}

}  // namespace koopmc::reference
