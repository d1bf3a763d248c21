// What a closed loop keeps of a run: its status, its metrics and its samples for the bands.
#pragma once

#include "kernels/metrics/traced_metrics.hpp"
#include "kernels/tally.hpp"

namespace koopmc::kernels {

// Metrics is a Tally.
template <class Real, Fidelity Level, class Metrics>
class Recorder {
  using Scalar = ScalarOf<Real>;
  static constexpr bool kBasic = Level == Fidelity::basic;

 public:
  static constexpr int kState = Metrics::kState + 1;

  KOOPMC_FN Recorder(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        tally_(job, workspace),
        status_(workspace.state(1)),
        traced_(job.traced, workspace) {}

  KOOPMC_INLINE int output_size() const {
    return 1 + Metrics::kColumns + job_.traced[kTracedMetrics].results;
  }
  KOOPMC_INLINE int samples_size() const { return kBandSignals * band_points(job_.simulation); }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    tally_.reset(team);
    if constexpr (!kBasic) traced_.reset(team);
    team.single([&] { *status_ = code<Real>(RunStatus::ok); });
  }

  // How well the attitude is known. `seen` is the error from the goal that the controller is given.
  template <class Team>
  KOOPMC_INLINE void appraise(Team team, int step, const BodyState<Real>& body,
                              const Setpoint<Real>* goal, const Quat<Real>& seen) const {
    const SteadyPart::Stretch steady = stretch_at(job_.steady, job_.simulation.steps, step);
    if (step < steady.first || step >= steady.end) return;
    team.single([&] {
      tally_.appraise(Level == Fidelity::equipped
                          ? product(conjugate(goal->attitude), body.attitude)
                          : body.attitude,
                      seen);
    });
  }

  // The state at a step's start, and the command that is to act on it.
  template <class Team, class Flight, class Body>
  KOOPMC_INLINE void measure(Team team, const RunBuffers<Real>& buffers, int step,
                             const Flight& flight, const Body& plant, const Command<Real>& command,
                             BodyState<Real>& body) const {
    const Setpoint<Real>* goal = flight.setpoint();
    [[maybe_unused]] TraceRow<Real>* row = nullptr;
    if (buffers.trace != nullptr) {
      Real* fields = buffers.trace + (step - job_.first_step) * trace_width(job_);
      row = reinterpret_cast<TraceRow<Real>*>(fields);
      fill(team, trace_width(job_), fields, Real(0));
      team.single([&] {
        row->body = body;
        row->torque = command.torque;
        row->mu = command.mu;
        row->qp_iterations = command.qp.iterations;
        row->error = Level == Fidelity::equipped ? goal->error_of(body) : body;
      });
      Real* reported = fields + kFields<TraceRow> - kReportedColumns;
      bool has_started = true;
      if constexpr (Level == Fidelity::equipped)
        has_started = !all(flight.avionics().is_detumbling(step));
      if (has_started) report_of(flight.law(), team, reported);
      plant.show_traced_states(team, reported + reported_columns(job_));
    }
    team.sync();
    team.single([&]() KOOPMC_LAMBDA {
      judge(command, body);
      if constexpr (Level == Fidelity::equipped) {
        const BodyState<Real> error = goal->error_of(body);
        Telemetry<Real> telemetry = flight.avionics().telemetry(
            buffers.scenario(), step, error.attitude, row != nullptr ? row->wheels.at : nullptr,
            row != nullptr ? &row->mission : nullptr);
        plant.report(buffers.scenario(), step, body, telemetry);
        if (row != nullptr) {
          row->mission.ambience = ambience_at(telemetry.ambience);
          row->mission.propellant = telemetry.propellant;
        }
        record(step, body, error, command, least_of(telemetry.torque_limits), &telemetry,
               buffers.samples);
      } else {
        record(step, body, body, command, buffers.scenario().torque_limit, nullptr,
               buffers.samples);
      }
    });
  }

  // What to call at each later substep. Goals is a Guidance or a FixedGoal. Its type is not the
  // law's, so the plant is compiled once for all laws.
  template <class Goals>
  KOOPMC_INLINE auto between_steps(int step, const BodyState<Real>& body,
                                   const Goals& goals) const {
    return Glimpses<Goals>{tally_, step, body, goals};
  }

  template <class Team, class Body>
  KOOPMC_INLINE void finish(Team team, const RunBuffers<Real>& buffers, const Body& plant,
                            const BodyState<Real>& body) const {
    team.single([&] {
      Telemetry<Real> last = {zeros<3, Real>(), Real(0), nullptr, nullptr,
                              zeros<3, Real>(), Real(0), Real(0)};
      plant.report(buffers.scenario(), job_.simulation.steps, body, last);
      buffers.output[0] = *status_;
      tally_.finish(last, buffers.output + 1);
    });
    if constexpr (!kBasic)
      copy(team, traced_.code().results, traced_.results(), buffers.output + 1 + Metrics::kColumns);
  }

 private:
  template <class Goals>
  struct Glimpses {
    const Metrics& tally;
    int step;
    const BodyState<Real>& body;
    Goals goals;

    KOOPMC_INLINE void operator()(int substep) const { tally.glimpse(step, substep, body, goals); }
  };

  // A failed run's rate becomes NaN, which ends its QPs at once and puts it on top of the bands.
  KOOPMC_INLINE void judge(const Command<Real>& command, BodyState<Real>& body) const {
    // Beyond half a turn a substep the integration means nothing.
    const Scalar fastest = Scalar(kPi) * Scalar(job_.simulation.substeps) / job_.constants.step;
    const MaskOf<Real> sound = dot(body.rate, body.rate) < Real(fastest * fastest) &&
                               is_bounded(dot(body.attitude, body.attitude));
    const MaskOf<Real> bounded = is_bounded(dot(command.torque, command.torque));
    const MaskOf<Real> solved = command.qp.status == code<Real>(QpStatus::optimal);
    // A branch, so that the plant need not wait for the verdict.
    if (all(sound && bounded && solved && *status_ == code<Real>(RunStatus::ok))) return;
    const Real verdict = select(
        sound && !solved, code<Real>(RunStatus::qp_failed),
        select(sound && bounded, code<Real>(RunStatus::ok), code<Real>(RunStatus::diverged)));
    *status_ = select(*status_ == code<Real>(RunStatus::ok), verdict, *status_);
    body.rate[0] = select(*status_ == code<Real>(RunStatus::ok), body.rate[0], Real(NAN));
  }

  template <class Extra>
  KOOPMC_INLINE void record(int step, const BodyState<Real>& body, const BodyState<Real>& error,
                            const Command<Real>& command, Real torque_limit, Extra telemetry,
                            Real* samples) const {
    tally_.record(step, body, error, command, torque_limit, telemetry);
    if constexpr (!kBasic) {
      if (traced_.is_present()) {
        const Telemetry<Real>* told = telemetry;
        traced_.now() = metric_now(snapshot_in_si(job_, step, body, error, command.torque,
                                                  told != nullptr ? told->ambience : nullptr));
        traced_.call();
      }
    }
    if (samples == nullptr || step % job_.simulation.band_stride != 0) return;
    const Real poison = Real(0) * body.rate[0];
    store(Vec3<Real>{norm(vector_part(error.attitude)) + poison,
                     norm(error.rate) * job_.constants.rate_unit,
                     norm(command.torque) * job_.constants.torque_unit + poison},
          samples + kBandSignals * (step / job_.simulation.band_stride));
  }

  const Job<Scalar>& job_;
  Metrics tally_;
  Real* status_;
  Unless<kBasic, TracedMetrics<Real>> traced_;
};

}  // namespace koopmc::kernels
