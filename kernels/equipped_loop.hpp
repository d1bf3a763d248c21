// One run of a craft with equipment or a goal: sense, guide, control, measure, and then actuate and
// integrate. It is a program like closed_loop.hpp, and its input ends with the run's Goals.
#pragma once

#include "kernels/program_list.hpp"
#include "kernels/recorder.hpp"
#include "koopmc_lineup.hpp"

namespace koopmc::kernels {

template <class Real, class Law, class Lineup = BuiltinLineup>
class EquippedLoop {
  using Scalar = ScalarOf<Real>;
  using Body = typename Lineup::template Plant<Real, true>;
  using Records = Recorder<Real, typename Lineup::template Tally<Real>>;
  static constexpr int kLawBytes = kernels::kThreadBytes<Law>;
  static constexpr int kEquipmentBytes = 6144;  // with the most wheels and goals, in f64

  // In memory, since a controller needs every register.
  struct Step {
    Aim<Real> aim;
    Readings<Real> readings;
    Briefing<Real> briefing;
    BodyState<Real> error;  // the true one
  };

 public:
  static constexpr int kThreadBytes =
      kLawBytes > 0 && kLawBytes < kMostThreadBytes ? kLawBytes + kEquipmentBytes : kLawBytes;
  static constexpr int kStateAfterBody = Records::kState;

  KOOPMC_FN EquippedLoop(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        law_(job, workspace),
        plant_(job, workspace),
        now_(workspace.template scratch_record<Step>()),
        body_(workspace.template state_record<BodyState<Real>>()),
        recorder_(job, workspace) {}

  KOOPMC_INLINE int input_size() const {
    return Body::kInputs + job_.simulation.goals * kFields<Goal>;
  }
  KOOPMC_INLINE int output_size() const { return Records::kOutputSize; }
  KOOPMC_INLINE int samples_size() const { return recorder_.samples_size(); }

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    if (job_.first_step == 0) reset(team, scenario);
    for (int step = job_.first_step; step < job_.last_step; ++step) {
      observe(team, scenario, buffers, step);
      const Observation<Real> seen = observation_of(
          step, now_->briefing, now_->readings.torque_limits, now_->readings.withheld);
      act(team, scenario, step, law_.step(team, seen), buffers);
    }
    recorder_.finish(team, buffers.output);
  }

  // As in closed_loop.hpp. The scratch must last from call to call.
  template <class Team>
  KOOPMC_FN Feedback<Real> exchange(Team team, const RunBuffers<Real>& buffers,
                                    const Vec3<Real>& torque) const requires LendsItsLoops<Law> {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    if (job_.last_step == 0) {
      reset(team, scenario);
    } else {
      act(team, scenario, job_.first_step, {torque}, buffers);
      recorder_.finish(team, buffers.output);
    }
    observe(team, scenario, buffers, job_.last_step);
    return {now_->briefing.error, now_->readings.withheld};
  }

 private:
  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Scenario<Real>& scenario) const {
    law_.reset(team);
    plant_.reset(team, scenario, *body_);
    recorder_.reset(team);
  }

  template <class Team>
  KOOPMC_INLINE void act(Team team, const Scenario<Real>& scenario, int step, Command<Real> command,
                         const RunBuffers<Real>& buffers) const {
    const Vec3<Real>& limits = now_->readings.torque_limits;
    command.torque = plant_.fired(
        scenario,
        saturated(finite_or_nan(job_.simulation, command.torque) + now_->briefing.feedforward,
                  TorqueBox<Real>{Real(-1) * limits, limits}));
    if (buffers.trace != nullptr) {
      TraceRow<Real>& row =
          recorder_.trace(team, step, law_, *body_, now_->error, command, buffers.trace);
      team.single([&] { plant_.report(scenario, row.wheels.at); });
    }
    team.sync();
    team.single([&] { record(step, command, buffers.samples); });
    const Onlooker<Records, Guidance<Real>> onlooker = {recorder_, guidance_in(buffers)};
    plant_.template advance<true>(team, scenario, step, command.torque, *body_, onlooker,
                                  &now_->aim);
  }

  KOOPMC_INLINE Guidance<Real> guidance_in(const RunBuffers<Real>& buffers) const {
    return {job_, reinterpret_cast<const Goal<Real>*>(buffers.input + Body::kInputs)};
  }

  // Noise is added to the error's q_v. On the attitude's own it would spare an axis half a turn
  // from [1, 0, 0, 0].
  template <class Team>
  KOOPMC_INLINE void observe(Team team, const Scenario<Real>& scenario,
                             const RunBuffers<Real>& buffers, int step) const {
    const Guidance<Real> guidance = guidance_in(buffers);
    team.single([&] {
      now_->aim = guidance.aim(step);
      now_->error = now_->aim.error_of(*body_);
    });
    const BodyState<Real> noisy =
        plant_.measure(team, scenario, buffers.runs, step, {now_->error.attitude, body_->rate});
    team.single([&] { guide(scenario, guidance, step, noisy); });
  }

  KOOPMC_INLINE void guide(const Scenario<Real>& scenario, const Guidance<Real>& guidance, int step,
                           const BodyState<Real>& noisy) const {
    const Readings<Real> readings =
        plant_.read(scenario, step, {product(now_->aim.attitude, noisy.attitude), noisy.rate});
    now_->readings = readings;
    now_->briefing = guidance.brief(step, now_->aim, readings.measured, readings.wheel_momentum);
  }

  KOOPMC_INLINE void record(int step, const Command<Real>& command, Real* samples) const {
    recorder_.judge(command, *body_);
    now_->error.rate[0] += Real(0) * body_->rate[0];  // a failed run's NaN
    const Vec3<Real>& limits = now_->readings.torque_limits;
    const Gauges<Real> gauges = {limits, now_->readings.thrust, now_->readings.momentum_share,
                                 now_->briefing.new_goal > Real(0)};
    recorder_.record(step, *body_, now_->error, command, least_of(limits), &gauges, samples);
  }

  const Job<Scalar>& job_;
  Law law_;
  Body plant_;
  Step* now_;
  BodyState<Real>* body_;
  Records recorder_;
};

}  // namespace koopmc::kernels
