// One run: measure, control, record, integrate.
//
// This is a program: a class that is built from (job, workspace), states the sizes of its input,
// output and samples, and has run(team, buffers). Its input is a Scenario, its output an Outcome.
#pragma once

#include "kernels/metrics.hpp"
#include "kernels/plant/harsh_body.hpp"
#include "kernels/plant/rigid_body.hpp"
#include "kernels/plant/sensors.hpp"

namespace koopmc::kernels {

// Without AllowsHarsh the harsh plant is left out, and with it the registers that it needs.
template <class Real, class Law, bool AllowsHarsh = true>
class ClosedLoop {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN ClosedLoop(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        law_(job, workspace),
        sensors_(job, workspace),
        rigid_body_(job, workspace),
        harsh_body_(job, workspace),
        windows_(job.simulation, workspace),
        body_(workspace.template state_record<BodyState<Real>>()),
        tally_(workspace.template state_record<Tally<Real>>()),
        status_(workspace.state(1)) {}

  KOOPMC_INLINE int input_size() const { return kFields<Scenario>; }
  KOOPMC_INLINE int output_size() const { return kFields<Outcome>; }
  KOOPMC_INLINE int samples_size() const { return kBandSignals * band_points(job_.simulation); }

  template <class Team>
  KOOPMC_FN void run(Team team, const RunBuffers<Real>& buffers) const {
    const auto& scenario = *reinterpret_cast<const Scenario<Real>*>(buffers.input);
    if (job_.first_step == 0) reset(team, scenario);
    for (int step = job_.first_step; step < job_.last_step; ++step) {
      const BodyState<Real> measured = sensors_.measure(team, scenario, buffers.runs, step, *body_);
      const Command<Real> command = control(team, {measured, scenario.torque_limit, step});
      if (buffers.trace != nullptr) trace(team, step, command, buffers.trace);
      team.sync();
      team.single([&] { record(scenario, step, command, buffers.samples); });
      if (AllowsHarsh && job_.simulation.harsh) {
        harsh_body_.advance(team, scenario, step, command.torque, *body_);
      } else {
        rigid_body_.advance(team, scenario, step, command.torque, *body_);
      }
    }
    if (job_.last_step < job_.simulation.steps) return;
    team.single([&] {
      *reinterpret_cast<Outcome<Real>*>(buffers.output) = tally_->finish(job_, *status_);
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
    harsh_body_.reset(team, scenario);
    fill(team, kFields<Tally>, reinterpret_cast<Real*>(tally_), Real(0));
    team.single([&] {
      *body_ = scenario.initial;
      *status_ = code<Real>(RunStatus::ok);
    });
  }

  KOOPMC_INLINE void record(const Scenario<Real>& scenario, int step, const Command<Real>& command,
                            Real* samples) const {
    judge(command);
    tally_->record(job_, step, *body_, command, scenario.torque_limit, windows_);
    if (samples == nullptr || step % job_.simulation.band_stride != 0) return;
    const Real poison = Real(0) * body_->rate[0];
    store(Vec3<Real>{norm(vector_part(body_->attitude)) + poison,
                     norm(body_->rate) * job_.constants.rate_unit,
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
  Sensors<Real> sensors_;
  RigidBody<Real> rigid_body_;
  HarshBody<Real> harsh_body_;
  PointingWindows<Real> windows_;
  BodyState<Real>* body_;
  Tally<Real>* tally_;
  Real* status_;
};

}  // namespace koopmc::kernels
