// One run: sense, guide, control, measure, and then actuate and integrate.
//
// This is a program: a class that is built from (job, workspace), states the sizes of its input,
// output and samples, and has run(team, buffers). Its input is a Scenario and each component's
// Inputs; outcome.hpp has its output.
#pragma once

#include "kernels/guidance.hpp"
#include "kernels/program_list.hpp"
#include "koopmc_lineup.hpp"

namespace koopmc::kernels {

// Lineup names the plant's components and the metrics. Without AllowsHarsh the harsh components are
// left out, and with them the registers that they need.
template <class Real, class Law, bool AllowsHarsh = true, class Lineup = BuiltinLineup>
class ClosedLoop {
  using Scalar = ScalarOf<Real>;
  using Body = typename Lineup::template Plant<Real>;
  using Metrics = typename Lineup::template Tally<Real>;

 public:
  static constexpr int kThreadBytes = kernels::kThreadBytes<Law>;
  static constexpr int kStateAfterBody = Metrics::kState + 1;

  KOOPMC_FN ClosedLoop(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        law_(job, workspace),
        guidance_(job, workspace),
        plant_(job, workspace),
        body_(workspace.template state_record<BodyState<Real>>()),
        tally_(job, workspace),
        status_(workspace.state(1)) {}

  KOOPMC_INLINE int input_size() const { return Body::kInputs; }
  KOOPMC_INLINE int output_size() const { return 1 + Metrics::kColumns; }
  KOOPMC_INLINE int samples_size() const { return kBandSignals * band_points(job_.simulation); }

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    if (job_.first_step == 0) reset(team, scenario);
    for (int step = job_.first_step; step < job_.last_step; ++step) {
      const BodyState<Real> measured = plant_.measure(team, scenario, buffers.runs, step, *body_);
      const Command<Real> command =
          control(team, {guidance_.error(scenario, step, measured), scenario.torque_limit, step});
      if (buffers.trace != nullptr) trace(team, step, command, buffers.trace);
      team.sync();
      team.single([&] { record(scenario, step, command, buffers.samples); });
      if constexpr (AllowsHarsh) {
        if (job_.simulation.harsh) {
          plant_.template advance<true>(team, scenario, step, command.torque, *body_);
          continue;
        }
      }
      plant_.template advance<false>(team, scenario, step, command.torque, *body_);
    }
    if (job_.last_step < job_.simulation.steps) return;
    team.single([&] {
      buffers.output[0] = *status_;
      tally_.finish(buffers.output + 1);
    });
  }

  // The controller alone, for another simulator's plant.
  template <class Team>
  KOOPMC_FN Command<Real> fly(Team team, const Observation<Real>& observation) const {
    if (observation.step == 0) law_.reset(team);
    return control(team, observation);
  }

  template <class Team>
  KOOPMC_INLINE void report([[maybe_unused]] Team team, [[maybe_unused]] Real* columns) const {
    if constexpr (Reports<Law, Team, Real>) law_.report(team, columns);
  }

 private:
  template <class Team>
  KOOPMC_INLINE Command<Real> control(Team team, const Observation<Real>& observation) const {
    Command<Real> command = law_.step(team, observation);
    command.torque = saturated(command.torque, observation.torque_limit);
    return command;
  }

  template <class Team>
  KOOPMC_FN void reset(Team team, const Scenario<Real>& scenario) const {
    law_.reset(team);
    plant_.reset(team, scenario);
    tally_.reset(team);
    team.single([&] {
      *body_ = scenario.initial;
      *status_ = code<Real>(RunStatus::ok);
    });
  }

  KOOPMC_INLINE void record(const Scenario<Real>& scenario, int step, const Command<Real>& command,
                            Real* samples) const {
    judge(command);
    const BodyState<Real>& error = guidance_.error(scenario, step, *body_);
    tally_.record(step, *body_, error, command, scenario.torque_limit);
    if (samples == nullptr || step % job_.simulation.band_stride != 0) return;
    const Real poison = Real(0) * body_->rate[0];
    store(Vec3<Real>{norm(vector_part(error.attitude)) + poison,
                     norm(error.rate) * job_.constants.rate_unit,
                     norm(command.torque) * job_.constants.torque_unit + poison},
          samples + kBandSignals * (step / job_.simulation.band_stride));
  }

  // A failed run's rate becomes NaN, which ends its QPs at once and puts it on top of the bands.
  KOOPMC_INLINE void judge(const Command<Real>& command) const {
    // Beyond half a turn a substep the integration means nothing.
    const Scalar fastest = Scalar(kPi) * Scalar(job_.simulation.substeps) / job_.constants.step;
    const MaskOf<Real> sound = dot(body_->rate, body_->rate) < Real(fastest * fastest) &&
                               is_bounded(dot(body_->attitude, body_->attitude));
    const Real verdict = select(sound && command.qp.status != code<Real>(QpStatus::optimal),
                                code<Real>(RunStatus::qp_failed),
                                select(sound && is_bounded(dot(command.torque, command.torque)),
                                       code<Real>(RunStatus::ok), code<Real>(RunStatus::diverged)));
    *status_ = select(*status_ == code<Real>(RunStatus::ok), verdict, *status_);
    body_->rate[0] = select(*status_ == code<Real>(RunStatus::ok), body_->rate[0], Real(NAN));
  }

  template <class Team>
  KOOPMC_FN void trace(Team team, int step, const Command<Real>& command, Real* rows) const {
    auto& row = reinterpret_cast<TraceRow<Real>*>(rows)[step - job_.first_step];
    team.single([&] {
      row = {*body_, command.torque, command.mu, command.qp.iterations,
             zeros<kReportedColumns, Real>()};
    });
    report(team, row.reported.at);
  }

  const Job<Scalar>& job_;
  Law law_;
  Guidance<Real> guidance_;
  Body plant_;
  BodyState<Real>* body_;
  Metrics tally_;
  Real* status_;
};

// A controller's two programs: one for any job, and one for a job without the harsh components, a
// rate limit or an enforced terminal set. They differ only if a built-in controller names a Lean
// self.
template <class Real, class Law, class Lineup>
struct EqualLoops {
  using List =
      ProgramList<ClosedLoop<Real, Law, true, Lineup>, ClosedLoop<Real, Law, true, Lineup>>;
};

template <class Real, class Law, class Lineup>
struct Loops : EqualLoops<Real, Law, Lineup> {};

template <class Law>
concept HasLeanSelf = requires {
  typename Law::Lean;
};

template <class Real, HasLeanSelf Law, class Lineup>
struct Loops<Real, Law, Lineup> {
  using List = ProgramList<ClosedLoop<Real, Law, true, Lineup>,
                           ClosedLoop<Real, typename Law::Lean, false, Lineup>>;
};

}  // namespace koopmc::kernels
