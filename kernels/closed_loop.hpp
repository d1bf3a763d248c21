// One run towards a goal at rest at q = [1, 0, 0, 0], where a state is its own error: sense,
// control, measure, and then actuate and integrate.
//
// This is a program: a class that is built from (job, workspace), states the sizes of its input,
// output and samples, and has run(team, buffers). Its input is a Scenario and each component's
// Inputs; outcome.hpp has its output.
#pragma once

#include "kernels/program_list.hpp"
#include "kernels/recorder.hpp"
#include "koopmc_lineup.hpp"

namespace koopmc::kernels {

// Lineup names the plant's components and the metrics. Without AllowsHarsh the harsh components are
// left out, and with them the registers that they need.
template <class Real, class Law, bool AllowsHarsh = true, class Lineup = BuiltinLineup>
class ClosedLoop {
  using Scalar = ScalarOf<Real>;
  using Body = typename Lineup::template Plant<Real>;
  using Records = Recorder<Real, typename Lineup::template Tally<Real>>;

 public:
  static constexpr int kThreadBytes = kernels::kThreadBytes<Law>;
  static constexpr int kStateAfterBody = Records::kState;

  KOOPMC_FN ClosedLoop(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        law_(job, workspace),
        plant_(job, workspace),
        body_(workspace.template state_record<BodyState<Real>>()),
        recorder_(job, workspace) {}

  KOOPMC_INLINE int input_size() const { return Body::kInputs; }
  KOOPMC_INLINE int output_size() const { return Records::kOutputSize; }
  KOOPMC_INLINE int samples_size() const { return recorder_.samples_size(); }

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    if (job_.first_step == 0) reset(team, scenario);
    for (int step = job_.first_step; step < job_.last_step; ++step) {
      const BodyState<Real> measured = plant_.measure(team, scenario, buffers.runs, step, *body_);
      act(team, scenario, step, control(team, {measured, scenario.torque_limit, step}), buffers);
    }
    recorder_.finish(team, buffers.output);
  }

  // Flies the step before job.last_step, if there is one, with a torque from outside. Returns the
  // next measurement.
  template <class Team>
  KOOPMC_FN Feedback<Real> exchange(Team team, const RunBuffers<Real>& buffers,
                                    const Vec3<Real>& torque) const requires LendsItsLoops<Law> {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    if (job_.last_step == 0) {
      reset(team, scenario);
    } else {
      act(team, scenario, job_.first_step,
          {saturated(finite_or_nan(job_.simulation, torque), scenario.torque_limit)}, buffers);
      recorder_.finish(team, buffers.output);
    }
    return {plant_.measure(team, scenario, buffers.runs, job_.last_step, *body_), zeros<3, Real>()};
  }

  // The controller alone, for another simulator's plant.
  template <class Team>
  KOOPMC_FN Command<Real> fly(Team team, const Observation<Real>& observation) const {
    if (observation.step == 0) law_.reset(team);
    return control(team, observation);
  }

  template <class Team>
  KOOPMC_INLINE void report(Team team, Real* columns) const {
    report_of(law_, team, columns);
  }

 private:
  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Scenario<Real>& scenario) const {
    law_.reset(team);
    plant_.reset(team, scenario, *body_);
    recorder_.reset(team);
  }

  template <class Team>
  KOOPMC_INLINE void act(Team team, const Scenario<Real>& scenario, int step,
                         const Command<Real>& command, const RunBuffers<Real>& buffers) const {
    if (buffers.trace != nullptr)
      recorder_.trace(team, step, law_, *body_, *body_, command, buffers.trace);
    team.sync();
    team.single([&] {
      recorder_.judge(command, *body_);
      recorder_.record(step, *body_, *body_, command, scenario.torque_limit, nullptr,
                       buffers.samples);
    });
    const Onlooker<Records, FixedGoal> onlooker = {recorder_, {}};
    if constexpr (AllowsHarsh) {
      if (job_.simulation.harsh)
        return plant_.template advance<true>(team, scenario, step, command.torque, *body_,
                                             onlooker);
    }
    plant_.template advance<false>(team, scenario, step, command.torque, *body_, onlooker);
  }

  template <class Team>
  KOOPMC_INLINE Command<Real> control(Team team, const Observation<Real>& observation) const {
    Command<Real> command = law_.step(team, observation);
    command.torque = saturated(finite_or_nan(job_.simulation, command.torque), observation.allowed);
    return command;
  }

  const Job<Scalar>& job_;
  Law law_;
  Body plant_;
  BodyState<Real>* body_;
  Records recorder_;
};

}  // namespace koopmc::kernels
