#include "src/design/model_checks.hpp"

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::chain;
using algebra::Matrix;
using algebra::Vector;
using Doubts = std::vector<std::string>;

// Those of ω and q_v.
Matrix error_rows(const Matrix& outputs) {
  Matrix rows(6, outputs.cols());
  for (int i = 0; i < 6; ++i) rows.row(i) = outputs.row(algebra::kErrorRows.at(i));
  return rows;
}

// Of the next [ω; q] without a torque, by ω and q_v.
Matrix output_slopes(const LiftedModel& model, const kernels::BodyState<double>& at) {
  constexpr double kNudge = 1e-4;
  Matrix slopes(model.lifting.size(), 6);
  for (int i = 0; i < 6; ++i) {
    const auto nudged = [&](double by) {
      kernels::BodyState<double> body = at;
      (i < 3 ? body.rate[i] : body.attitude[i - 2]) += by;
      return model.lifting(body);
    };
    slopes.col(i) = Vector(nudged(kNudge) - nudged(-kNudge)) / (2 * kNudge);
  }
  return chain(model.c, model.a, slopes);
}

void check_outputs(const LiftedModel& model, const std::vector<kernels::BodyState<double>>& states,
                   Doubts& doubts) {
  std::array<double, 2> missed = {};  // of ω, and of q
  std::array<double, 2> whole = {};
  for (const kernels::BodyState<double>& body : states) {
    const Vector wanted = model.lifting.outputs(body);
    const Vector found = model.c * model.lifting(body);
    for (int i = 0; i < kernels::kOutputs; ++i) {
      missed.at(i < 3 ? 0 : 1) += std::pow(found[i] - wanted[i], 2);
      whole.at(i < 3 ? 0 : 1) += std::pow(wanted[i], 2);
    }
  }
  const double share = std::sqrt(std::max(missed[0] / whole[0], missed[1] / whole[1]));
  const std::string problem = fmt::format(
      "C z misses [ω; q] by {:.2g}%. The lifting must be the one that it was fitted with, and had "
      "best "
      "hold ω and q themselves, in SI units.",
      100 * share);
  if (!(share <= 0.3)) reject("{}", problem);
  if (share > 0.01) doubts.push_back(problem);
}

void check_reach(const LiftedModel& model, const Matrix& inputs, double step) {
  const Matrix a = error_rows(output_slopes(model, kAtTheGoal));
  Matrix reach(6, 6);
  reach.leftCols(3) = inputs;
  reach.rightCols(3) = Matrix(chain(a, inputs) - inputs) / step;
  if (!(reach.norm() * Matrix(reach.inverse()).norm() < 1e7)) {
    reject(
        "the model cannot be stabilised: at the goal, its torques do not reach the rate and the "
        "attitude on every axis. Check B, and fit it to episodes that excite all three.");
  }
  if (const double mode = largest_unreachable_mode(model); mode > 1.01) {
    reject(
        "the model cannot be stabilised: A has an unstable eigenvalue of modulus {:.4g} that no "
        "torque "
        "reaches. Fit it again, without that state.",
        mode);
  }
}

// The terminal weight is designed for nominal_inertia.
void check_inertia(const Matrix& mobility, const ControllerSettings& own, Doubts& doubts) {
  for (int axis = 0; axis < 3; ++axis) {
    if (mobility(axis, axis) > 0) continue;
    reject(
        "in the model a torque about {} turns the craft the other way. Give the torque on the "
        "body, "
        "and not that on a wheel, and excite every axis.",
        "xyz"[axis]);
  }
  const double ratio =
      3 / chain(Matrix(algebra::to_eigen(own.constants.inertia)), mobility).trace();
  const std::string problem = fmt::format(
      "the model's inertia is {:.3g} times `nominal_inertia`, for which the terminal weight is "
      "designed. "
      "Set that, or check the units: torques are in N·m, unless a heading has `tx [mN·m]`. A late "
      "or lagging torque also looks weak.",
      ratio);
  if (!(ratio < 30 && ratio > 1.0 / 30)) reject("{}", problem);
  if (ratio > 4 || ratio < 0.25) doubts.push_back(problem);
}

// A torque changes a body's rate alike in every state. Feedback ties the rate to the attitude in a
// log, so the states here take the two from different ones.
void check_authority(const LiftedModel& model, const Matrix& at_goal,
                     const std::vector<kernels::BodyState<double>>& states, Doubts& doubts) {
  std::vector<double> changes;
  for (std::size_t k = 1; k < states.size(); ++k) {
    const Vector z = model.lifting({states[k].attitude, states[k - 1].rate});
    const Matrix here = chain(model.c, model.input_matrix(z)).topRows(3);
    const double change = Matrix(here - at_goal).norm() / at_goal.norm();
    changes.push_back(std::isnan(change) ? HUGE_VAL : change);
  }
  std::ranges::sort(changes);
  const double change = changes[changes.size() * 9 / 10];
  if (change <= 0.5) return;
  doubts.push_back(
      fmt::format("in a tenth of the states, a torque's effect on the model's rate is over {:.0f}% "
                  "off that at the goal, "
                  "as in no rigid body. Its episodes have too little excitation: add random "
                  "torques, or use `input: "
                  "linear` or a smaller lifting.",
                  100 * change));
}

// The plan leans against a drift that is not there, and so holds the craft off the goal.
void check_rest(const LiftedModel& model, int horizon, Doubts& doubts) {
  Vector z = model.lifting(kAtTheGoal);
  for (int step = 0; step < horizon; ++step) z = Vector(model.a * z);
  const Vector x = model.c * z;
  const double degrees = std::hypot(x[4], x[5], x[6]) * 360 / kernels::kPi;
  if (degrees <= 0.05) return;
  doubts.push_back(
      fmt::format("from rest at the goal the model drifts {:.2g}° within the horizon, so the craft "
                  "will settle off the "
                  "goal. Fit it with the goal as an equilibrium, as `training.equilibrium` does.",
                  degrees));
}

// Over how long the model turns the attitude q by the rate.
double kinematic_step(const LiftedModel& model, const kernels::Quat<double>& q) {
  const Matrix slopes = output_slopes(model, {q, {}});
  double sum = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const auto exact =
        attitude_rate(q, kernels::make_vec<3>([&](int i) { return i == axis ? 1.0 : 0.0; }));
    for (int i = 0; i < 4; ++i) sum += slopes(3 + i, axis) * exact[i] / dot(exact, exact);
  }
  return sum / 3;
}

// A model that is linear in q averages the kinematics over attitudes, and so understates the step.
void check_step(const LiftedModel& model, const ControllerSettings& own, Doubts& doubts) {
  const double found = kinematic_step(model, kAtTheGoal.attitude);
  const bool is_exact = std::abs(kinematic_step(model, {0.5, 0.5, 0.5, 0.5}) / found - 1) < 0.05;
  const double ratio = found / own.constants.step;
  const std::string problem = fmt::format(
      "the model turns the attitude as in a step of {:.3g} s, and the campaign's is {:g} s. Set "
      "`simulation.step`, or if it is for this step, say so in an array `dt`.",
      found * own.units.time, own.constants.step * own.units.time);
  if (ratio > 1.4 || (is_exact && std::abs(ratio - 1) > 0.1)) reject("{}", problem);
  if (std::abs(ratio - 1) > 0.25) doubts.push_back(problem);
}

}  // namespace

Doubts check_for_flight(const LiftedModel& model, const ControllerSettings& own,
                        const std::vector<kernels::BodyState<double>>& states, bool step_is_known) {
  Doubts doubts;
  check_outputs(model, states, doubts);
  const Matrix inputs = chain(model.c, model.input_matrix(model.lifting(kAtTheGoal)));
  check_reach(model, error_rows(inputs), own.constants.step);
  if (!step_is_known) check_step(model, own, doubts);
  check_inertia(Matrix(inputs.topRows(3)) / own.constants.step, own, doubts);
  check_authority(model, inputs.topRows(3), states, doubts);
  check_rest(model, own.shape.horizon, doubts);
  const double radius = std::abs(model.eigenvalues()[0]);
  if (const double growth = std::pow(radius, own.shape.horizon); growth > 10) {
    doubts.push_back(fmt::format(
        "the model's spectral radius is {:.4g}, so a mode grows {:.2g} times over the horizon. See "
        "`koopmc predict`, and fit it with more episodes or a larger ridge.",
        radius, growth));
  }
  return doubts;
}

}  // namespace koopmc
