// Each stage of the closed loop as a program of its own, for tests, `validate` and `bench`.
// A stage repeats its work for each step of the job; matrices are flat, by columns unless packed.
#pragma once

#include "kernels/adaptation/delta_b.hpp"
#include "kernels/models/chain_model.hpp"
#include "kernels/plant/rigid_body.hpp"
#include "kernels/plant/sensors.hpp"
#include "kernels/qp/box_solver.hpp"
#include "kernels/qp/rate_limiter.hpp"

namespace koopmc::kernels {

template <class Real>
class Stage {
 public:
  KOOPMC_INLINE Stage(const Job<ScalarOf<Real>>& job, int input_size, int output_size)
      : job_(job), input_size_(input_size), output_size_(output_size) {}

  KOOPMC_INLINE int input_size() const { return input_size_; }
  KOOPMC_INLINE int output_size() const { return output_size_; }
  KOOPMC_INLINE int samples_size() const { return 0; }

 protected:
  template <class Body>
  KOOPMC_INLINE void for_each_step(Body body) const {
    for (int step = job_.first_step; step < job_.last_step; ++step) body(step);
  }
  KOOPMC_INLINE const Job<ScalarOf<Real>>& job() const { return job_; }

 private:
  const Job<ScalarOf<Real>>& job_;
  int input_size_;
  int output_size_;
};

// In: a Scenario and a constant torque. Out: the last BodyState.
template <class Real>
class PlantStage : public Stage<Real> {
 public:
  KOOPMC_FN PlantStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, kFields<Scenario> + 3, kFields<BodyState>), body_(job, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    auto& body = *reinterpret_cast<BodyState<Real>*>(buffers.output);
    this->for_each_step([&](int step) {
      if (step == 0) team.single([&] { body = scenario.initial; });
      body_.advance(team, scenario, step, load<3, Real>(buffers.input + kFields<Scenario>), body);
    });
  }

 private:
  RigidBody<Real> body_;
};

// In: a Scenario. Out: the last measurement of its initial state.
template <class Real>
class SensorStage : public Stage<Real> {
 public:
  KOOPMC_FN SensorStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, kFields<Scenario>, kFields<BodyState>), sensors_(job, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    this->for_each_step([&](int step) {
      const auto measured = sensors_.measure(team, scenario, buffers.runs, step, scenario.initial);
      team.sync();
      team.single([&] { *reinterpret_cast<BodyState<Real>*>(buffers.output) = measured; });
    });
  }

 private:
  Sensors<Real> sensors_;
};

template <class Real>
KOOPMC_INLINE int lifted_size(const Job<ScalarOf<Real>>& job) {
  return ChainModel<Real, QuaternionLifting>::size(job.controller.order);
}

// In: a BodyState. Out: B(x), then Φ(x).
template <class Real>
class LiftingStage : public Stage<Real> {
 public:
  KOOPMC_FN LiftingStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, kFields<BodyState>, 4 * lifted_size<Real>(job)), model_(job, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& body = *reinterpret_cast<const BodyState<Real>*>(buffers.input);
    this->for_each_step(
        [&](int) { model_.lift(team, body, this->job().constants.inverse_inertia); });
    copy(team, this->output_size(), model_.input_matrix(), buffers.output);
  }

 private:
  ChainModel<Real, QuaternionLifting> model_;
};

// In: kSamples pairs [u; Δz], which the steps take in turn. Out: ΔB.
template <class Real>
class AdaptationStage : public Stage<Real> {
 public:
  static constexpr int kSamples = 7;

  KOOPMC_FN AdaptationStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, kSamples * (3 + lifted_size<Real>(job)), 3 * lifted_size<Real>(job)),
        rows_(lifted_size<Real>(job)),
        delta_b_(job, rows_, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    this->for_each_step([&](int step) {
      if (step == 0) return delta_b_.reset(team);
      const Real* sample = buffers.input + step % kSamples * (3 + rows_);
      copy(team, 3, sample, delta_b_.input_slot(step));
      copy(team, rows_, sample + 3, delta_b_.error_slot(step));
      delta_b_.update(team, step);
    });
    copy(team, 3 * rows_, delta_b_.correction(), buffers.output);
  }

 private:
  int rows_;
  DeltaB<Real> delta_b_;
};

// In: B, z and e/|e|. Out: H packed by rows, then f, in the variables of condenser.hpp.
template <class Real>
class CondensingStage : public Stage<Real> {
  using Condensed = Condenser<Real, true>;

 public:
  KOOPMC_FN CondensingStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, 5 * lifted_size<Real>(job),
                    triangle_size(3 * job.controller.horizon + 2) - 1),
        size_(3 * job.controller.horizon + 1),
        model_(job, workspace),
        condenser_(job, workspace.scratch(Condensed::response_size(job.controller.horizon)),
                   workspace),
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
  Condensed condenser_;
  Triangle<Real> hessian_;
};

// A QP as the solver stages take it: H packed by rows, f, then for each variable and row its lower
// bound, its upper bound and its warm start, then the rows of C.
template <class Real>
struct FlatProblem {
  const Real* data;
  int size;
  int rows;

  KOOPMC_INLINE static int length(int size, int rows) {
    return triangle_size(size) + size + 3 * (size + rows) + rows * size;
  }
  template <class Team>
  KOOPMC_INLINE void assemble(Team team, Triangle<Real> hessian) const {
    copy(team, triangle_size(size), data, hessian.values);
  }
  KOOPMC_INLINE Real linear(int i) const { return data[triangle_size(size) + i]; }
  KOOPMC_INLINE Real lower(int k) const { return limits()[3 * k]; }
  KOOPMC_INLINE Real upper(int k) const { return limits()[3 * k + 1]; }
  KOOPMC_INLINE Real hint(int k) const { return limits()[3 * k + 2]; }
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

  KOOPMC_INLINE const Real* limits() const { return data + triangle_size(size) + size; }
  KOOPMC_INLINE const Real* row_of(int row) const {
    return limits() + 3 * (size + rows) + row * size;
  }
};

// In: a FlatProblem without rows. Out: a QpOutcome, then x.
template <class Real>
class BoxQpStage : public Stage<Real> {
 public:
  KOOPMC_FN BoxQpStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, FlatProblem<Real>::length(job.controller.variables, 0),
                    2 + job.controller.variables),
        size_(job.controller.variables),
        solver_(size_, 0, workspace),
        side_(workspace.scratch(size_)) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const FlatProblem<Real> problem = {buffers.input, size_, 0};
    this->for_each_step([&](int) {
      team.for_each(size_, [&](int i) { side_[i] = problem.hint(i); });
      const QpOutcome<Real> outcome = solver_.solve(team, problem, side_);
      team.single([&] { *reinterpret_cast<QpOutcome<Real>*>(buffers.output) = outcome; });
    });
    copy(team, size_, solver_.solution(), buffers.output + 2);
  }

 private:
  int size_;
  BoxSolver<Real> solver_;
  Real* side_;
};

// In: a FlatProblem. Out: a QpOutcome, x, then the multipliers of the bounds and the rows.
template <class Real>
class GeneralQpStage : public Stage<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN GeneralQpStage(const Job<Scalar>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, FlatProblem<Real>::length(job.controller.variables, job.controller.rows),
                    2 + 2 * job.controller.variables + job.controller.rows),
        size_(job.controller.variables),
        rows_(job.controller.rows),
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

}  // namespace koopmc::kernels
