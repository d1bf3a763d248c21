#include "src/reference/stages.hpp"

#include "kernels/qp_stages.hpp"
#include "src/reference/models.hpp"
#include "src/reference/plant/plant.hpp"
#include "src/support/errors.hpp"

namespace koopmc::reference {
namespace {

using Job = kernels::Job<double>;
using Values = std::vector<double>;

Values flattened(const Matrix& matrix) { return {matrix.data(), matrix.data() + matrix.size()}; }

Values flattened(const State& state) {
  return flattened((Vector(7) << state.attitude, state.rate).finished());
}

Values plant_stage(const Task& task, std::uint64_t run, const Values& input, bool sensors) {
  Plant plant(task, {input}, run);
  State last = plant.state();
  for (int step = 0; step < task.job.simulation.steps; ++step) {
    if (!sensors) plant.advance(step, Vector3d(&input[input.size() - 3]));
    last = sensors ? plant.measure(step).measured : plant.state();
  }
  return flattened(last);
}

Values lifting_stage(const Job& job, const AnalyticModel& model, const Values& input) {
  const State state = to_eigen(record_at<kernels::BodyState<double>>(input, 0));
  Matrix columns(model.size(), 4);
  for (int step = 0; step < job.simulation.steps; ++step) {
    columns << model.at(state, to_eigen(job.constants.inertia)).b, model.lift(state);
  }
  return flattened(columns);
}

Values adaptation_stage(const Job& job, Eigen::Index rows, const Values& input) {
  const Eigen::Map<const Matrix> samples(input.data(), 3 + rows,
                                         static_cast<Eigen::Index>(input.size()) / (3 + rows));
  InputCorrection correction(adaptation_of(job), rows);
  for (int step = 1; step < job.simulation.steps; ++step) {
    correction.observe(samples.col(step % samples.cols()).head(3),
                       samples.col(step % samples.cols()).tail(rows));
  }
  return flattened(correction.value());
}

Values condensing_stage(const Job& job, const AnalyticModel& analytic, const Values& input) {
  const Eigen::Map<const Matrix> columns(input.data(), analytic.size(), 5);
  LinearModel model = analytic.at({Vector4d::UnitX(), Vector3d::Zero()}, Matrix3d::Identity());
  model.b = columns.leftCols(3);
  const int horizon = job.controller.horizon;
  Qp qp;
  for (int step = 0; step < job.simulation.steps; ++step) {
    qp = condense(job.constants, predict(model, columns.col(3), columns.col(4), horizon),
                  to_eigen(job.constants.terminal_weight));
  }
  // The kernels order the inputs from the last to the first.
  const auto own = [&](int i) { return i == 3 * horizon ? i : 3 * (horizon - 1 - i / 3) + i % 3; };
  Values output;
  for (int i = 0; i <= 3 * horizon; ++i) {
    for (int j = 0; j <= i; ++j) output.push_back(qp.hessian(own(i), own(j)));
  }
  for (int i = 0; i <= 3 * horizon; ++i) output.push_back(qp.linear[own(i)]);
  return output;
}

Values box_qp_stage(const Job& job, int size, const Values& input) {
  Qp qp = {Matrix(size, size), Vector(size), Vector(size), Vector(size), {}, {}};
  auto next = input.begin();
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) qp.hessian(i, j) = qp.hessian(j, i) = *next++;
  }
  for (int i = 0; i < size; ++i) qp.linear[i] = *next++;
  Vector start(size);
  for (int i = 0; i < size; ++i, next += 3) {
    qp.lower[i] = next[0];
    qp.upper[i] = next[1];
    start[i] = next[2] == 0 ? std::clamp(0.0, next[0], next[1]) : next[next[2] < 0 ? 0 : 1];
  }
  QpSolution solution;
  for (int step = 0; step < job.simulation.steps; ++step) solution = solve(qp, start);
  return flattened(
      (Vector(2 + size) << (solution.optimal ? 0 : 1), solution.iterations, solution.x).finished());
}

Values planning_stage(const Job& job, const AnalyticModel& model, const Values& input) {
  Values problem = condensing_stage(job, model, input);
  problem.insert(problem.end(), input.begin() + 5 * model.size(), input.end());
  return box_qp_stage(job, 3 * job.controller.horizon + 1, problem);
}

}  // namespace

std::vector<double> run_stage(const Task& task, std::uint64_t run,
                              const std::vector<double>& input) {
  const Job& job = task.job;
  const AnalyticModel model(false, job.controller.order, job.constants.step);
  switch (static_cast<StageProgram>(task.program.index)) {
    case StageProgram::plant:
      return plant_stage(task, run, input, false);
    case StageProgram::sensors:
      return plant_stage(task, run, input, true);
    case StageProgram::lifting:
      return lifting_stage(job, model, input);
    case StageProgram::adaptation:
      return adaptation_stage(job, model.size(), input);
    case StageProgram::planning:
      return planning_stage(job, model, input);
    case StageProgram::condensing:
      return condensing_stage(job, model, input);
    case StageProgram::box_qp:
      return box_qp_stage(job, kernels::qp_shape(job).variables, input);
    default:
      fail(
          "the reference solves general rows only within a closed loop, where a feasible point is "
          "known");
  }
}

}  // namespace koopmc::reference
