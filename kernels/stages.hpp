// Each stage of the closed loop as a program of its own, for tests, `validate` and `bench`.
// A stage repeats its work for each step of the job; matrices are flat, by columns unless packed.
// A stage has the GPU layout of the controllers that it belongs to. Those of the QP are in
// qp_stages.hpp.
#pragma once

#include "kernels/adaptation/delta_b.hpp"
#include "kernels/models/chain_model.hpp"
#include "kernels/program_list.hpp"
#include "koopmc_units.hpp"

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

// In: a closed loop's input and a constant torque. Out: the last BodyState.
template <class Real>
class PlantStage : public Stage<Real> {
  using Body = Plant<Real, Fidelity::basic, BuiltinUnits>;

 public:
  KOOPMC_FN PlantStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, Body::kInputs + 3, kFields<BodyState>), body_(job, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const Scenario<Real>& scenario = buffers.scenario();
    auto& body = *reinterpret_cast<BodyState<Real>*>(buffers.output);
    this->for_each_step([&](int step) {
      if (step == 0) team.single([&] { body = scenario.initial; });
      body_.advance(team, scenario, step, {load<3, Real>(buffers.input + Body::kInputs)}, body,
                    nullptr, [](int /*substep*/) {});
    });
  }

 private:
  Body body_;
};

// In: a closed loop's input. Out: the last measurement of its initial state.
template <class Real>
class SensorStage : public Stage<Real> {
  using Body = Plant<Real, Fidelity::basic, BuiltinUnits>;

 public:
  KOOPMC_FN SensorStage(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : Stage<Real>(job, Body::kInputs, kFields<BodyState>), body_(job, workspace) {}

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const Scenario<Real>& scenario = buffers.scenario();
    this->for_each_step([&](int step) {
      const auto measured =
          body_.sense(team, scenario, buffers.runs, step, scenario.initial, nullptr).measured;
      team.sync();
      team.single([&] { *reinterpret_cast<BodyState<Real>*>(buffers.output) = measured; });
    });
  }

 private:
  Body body_;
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
  static constexpr int kThreadBytes = kMostThreadBytes;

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

}  // namespace koopmc::kernels
