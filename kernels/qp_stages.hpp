// The stages that form and solve a QP; see stages.hpp.
#pragma once

#include "kernels/qp/box_solver.hpp"
#include "kernels/qp/face_solver.hpp"
#include "kernels/qp/rate_limiter.hpp"
#include "kernels/qp/riccati_solver.hpp"
#include "kernels/stages.hpp"

namespace koopmc::kernels {

// In: B, z and e/|e|. Out: H packed by rows, then f, in the variables of condenser.hpp.
template <class Real>
class CondensingStage : public Stage<Real> {
 public:
  static constexpr int kThreadBytes = 0;

  KOOPMC_FN CondensingStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, 5 * lifted_size<Real>(job),
                    triangle_size(3 * job.controller.horizon + 2) - 1),
        size_(3 * job.controller.horizon + 1),
        model_(job, workspace),
        condenser_(job, workspace),
        hessian_{workspace.scratch(triangle_size(size_))} {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    copy(team, this->input_size(), buffers.input, model_.input_matrix());
    this->for_each_step([&](int) {
      model_.predict(team, zeros<4, Real>(), condenser_);
      condenser_.prepare(team, this->job().constants.terminal_weight, Real(1));
      condenser_.assemble(team, hessian_);
    });
    copy(team, triangle_size(size_), hessian_.values, buffers.output);
    team.for_each(size_,
                  [&](int i) { buffers.output[triangle_size(size_) + i] = condenser_.linear(i); });
  }

 private:
  int size_;
  ChainModel<Real, QuaternionLifting> model_;
  Condenser<Real> condenser_;
  Triangle<Real> hessian_;
};

// For each variable or row, its lower bound, its upper bound and its warm start.
template <class Real>
struct FlatLimits {
  const Real* limits;

  KOOPMC_INLINE Real lower(int k) const { return limits[3 * k]; }
  KOOPMC_INLINE Real upper(int k) const { return limits[3 * k + 1]; }
  KOOPMC_INLINE Real hint(int k) const { return limits[3 * k + 2]; }
};

// A QP as the solver stages take it: H packed by rows, f, FlatLimits, then the rows of C.
template <class Real>
struct FlatProblem : FlatLimits<Real> {
  const Real* data;
  int size;
  int rows;

  KOOPMC_INLINE FlatProblem(const Real* values, int variables, int constraints)
      : FlatLimits<Real>{values + triangle_size(variables) + variables},
        data(values),
        size(variables),
        rows(constraints) {}

  KOOPMC_INLINE static int length(int size, int rows) {
    return triangle_size(size) + size + 3 * (size + rows) + rows * size;
  }
  template <class Team>
  KOOPMC_INLINE void assemble(Team team, Triangle<Real> hessian) const {
    copy(team, triangle_size(size), data, hessian.values);
  }
  KOOPMC_INLINE Real linear(int i) const { return data[triangle_size(size) + i]; }
  KOOPMC_INLINE Real row_size(int row, const Real* units) const {
    return span_size(size, row_of(row), units);
  }
  template <class Team>
  KOOPMC_INLINE void add_row(Team team, int row, Real factor, Real* sum) const {
    span_add(team, size, factor, row_of(row), sum);
  }
  KOOPMC_INLINE Real row_value(int row, const Real* x) const {
    return span_dot(size, row_of(row), x);
  }
  template <class Team>
  KOOPMC_INLINE void row_values(Team team, const Real* x, Real* values) const {
    team.for_each(rows, [&](int row) { values[row] = row_value(row, x); });
  }
  template <class Team>
  KOOPMC_INLINE Real row_poison(Team team) const {
    return span_poison(team, rows * size, row_of(0));
  }

  KOOPMC_INLINE const Real* row_of(int row) const {
    return this->limits + 3 * (size + rows) + row * size;
  }
};

// Solves a problem with FlatLimits from its warm start. Writes a QpOutcome, then x.
template <class Real, class Face>
class HintedSolver {
 public:
  KOOPMC_FN HintedSolver(int size, const Face& face, Workspace<Real>& workspace)
      : size_(size), solver_(size, face, workspace), side_(workspace.scratch(size)) {}

  KOOPMC_INLINE const Face& face() const { return solver_.face(); }

  template <class Team, class Problem>
  KOOPMC_FN void solve(Team team, const Problem& problem, Real* output) const {
    team.for_each(size_, [&](int i) {
      const Real side = sign(problem.hint(i));
      const Real bound = select(side < Real(0), problem.lower(i), problem.upper(i));
      side_[i] = i + 1 == size_ ? Real(0) : select(is_bounded(bound), side, Real(0));
    });
    const QpOutcome<Real> outcome = solver_.solve(team, problem, side_);
    team.for_each(size_, [&](int i) {
      if (i == 0) *reinterpret_cast<QpOutcome<Real>*>(output) = outcome;
      output[2 + i] = solver_.solution()[i];
    });
  }

 private:
  int size_;
  BoxSolver<Real, Face> solver_;
  Real* side_;
};

// In: B, z, e/|e| and FlatLimits. Out: a QpOutcome, then x.
template <class Real>
class PlanningStage : public Stage<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kThreadBytes = kMostThreadBytes;

  KOOPMC_FN PlanningStage(const Job<Scalar>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, 5 * lifted_size<Real>(job) + 3 * variables(job), 2 + variables(job)),
        model_(job, workspace),
        solver_(variables(job), {job, workspace}, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const int columns = 5 * model_.size();
    copy(team, columns, buffers.input, model_.input_matrix());
    const RecursiveProblem<FlatLimits<Real>, Real, Scalar> problem = {
        {buffers.input + columns}, this->job().constants.terminal_weight, Real(1)};
    this->for_each_step([&](int) {
      model_.predict(team, zeros<4, Real>(), solver_.face().form());
      solver_.solve(team, problem, buffers.output);
    });
  }

 private:
  KOOPMC_INLINE static int variables(const Job<Scalar>& job) {
    return 3 * job.controller.horizon + 1;
  }

  ChainModel<Real, QuaternionLifting> model_;
  HintedSolver<Real, RiccatiSolver<Real>> solver_;
};

// The job's own, in the two stages below.
struct QpShape {
  int variables;
  int rows;  // of general constraints
};

template <class Scalar>
KOOPMC_INLINE const QpShape& qp_shape(const Job<Scalar>& job) {
  return shape_in<QpShape>(job.own);
}

// In: a FlatProblem without rows. Out: a QpOutcome, then x.
template <class Real>
class BoxQpStage : public Stage<Real> {
 public:
  static constexpr int kThreadBytes = kDenseThreadBytes<Real>;

  KOOPMC_FN BoxQpStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, FlatProblem<Real>::length(qp_shape(job).variables, 0),
                    2 + qp_shape(job).variables),
        solver_(qp_shape(job).variables, {qp_shape(job).variables, workspace}, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const FlatProblem<Real> problem = {buffers.input, qp_shape(this->job()).variables, 0};
    this->for_each_step([&](int) { solver_.solve(team, problem, buffers.output); });
  }

 private:
  HintedSolver<Real, FaceSolver<Real>> solver_;
};

// In: a FlatProblem. Out: a QpOutcome, x, then the multipliers of the bounds and the rows.
template <class Real>
class GeneralQpStage : public Stage<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kThreadBytes = 0;

  KOOPMC_FN GeneralQpStage(const Job<Scalar>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, FlatProblem<Real>::length(qp_shape(job).variables, qp_shape(job).rows),
                    2 + 2 * qp_shape(job).variables + qp_shape(job).rows),
        size_(qp_shape(job).variables),
        rows_(qp_shape(job).rows),
        storage_(lane_scratch(workspace, general_solver_storage<Scalar>(size_, rows_))),
        data_(lane_scratch(workspace, this->input_size())) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const FlatProblem<Scalar> problem = {data_, size_, rows_};
    for (int lane = 0; lane < kLanes<Real>; ++lane) {
      team.for_each(this->input_size(), [&](int i) { data_[i] = lane_of(buffers.input[i], lane); });
      this->for_each_step([&](int) {
        GeneralSolver<Scalar, Team, FlatProblem<Scalar>> solver(team, problem, {data_}, size_,
                                                                rows_, storage_);
        const QpStatus status = solver.solve([&](int k) { return problem.hint(k); });
        team.for_each(size_ + rows_, [&](int k) {
          if (k == 0) set_lane(buffers.output[0], lane, code<Scalar>(status));
          if (k == 0) set_lane(buffers.output[1], lane, Scalar(solver.iterations()));
          if (k < size_) set_lane(buffers.output[2 + k], lane, solver.x()[k]);
          set_lane(buffers.output[2 + size_ + k], lane, solver.multiplier(k));
        });
      });
    }
  }

 private:
  int size_;
  int rows_;
  Scalar* storage_;
  Scalar* data_;
};

// In the order of StageProgram in src/backends/program.hpp.
template <class Real>
using Stages =
    ProgramList<PlantStage<Real>, SensorStage<Real>, LiftingStage<Real>, AdaptationStage<Real>,
                PlanningStage<Real>, CondensingStage<Real>, BoxQpStage<Real>, GeneralQpStage<Real>>;

}  // namespace koopmc::kernels
