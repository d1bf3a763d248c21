// What a closed loop keeps of a run: its status, its metrics and its samples for the bands.
#pragma once

#include "kernels/tally.hpp"

namespace koopmc::kernels {

// Metrics is a Tally.
template <class Real, class Metrics>
class Recorder {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kState = Metrics::kState + 1;
  static constexpr int kOutputSize = 1 + Metrics::kColumns;

  KOOPMC_FN Recorder(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), tally_(job, workspace), status_(workspace.state(1)) {}

  KOOPMC_INLINE int samples_size() const { return kBandSignals * band_points(job_.simulation); }

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    tally_.reset(team);
    team.single([&] { *status_ = code<Real>(RunStatus::ok); });
  }

  // A failed run's rate becomes NaN, which ends its QPs at once and puts it on top of the bands.
  KOOPMC_INLINE void judge(const Command<Real>& command, BodyState<Real>& body) const {
    // Beyond half a turn a substep the integration means nothing.
    const Scalar fastest = Scalar(kPi) * Scalar(job_.simulation.substeps) / job_.constants.step;
    const MaskOf<Real> sound = dot(body.rate, body.rate) < Real(fastest * fastest) &&
                               is_bounded(dot(body.attitude, body.attitude));
    const Real verdict = select(sound && command.qp.status != code<Real>(QpStatus::optimal),
                                code<Real>(RunStatus::qp_failed),
                                select(sound && is_bounded(dot(command.torque, command.torque)),
                                       code<Real>(RunStatus::ok), code<Real>(RunStatus::diverged)));
    *status_ = select(*status_ == code<Real>(RunStatus::ok), verdict, *status_);
    body.rate[0] = select(*status_ == code<Real>(RunStatus::ok), body.rate[0], Real(NAN));
  }

  // After `judge`.
  template <class Extra>
  KOOPMC_INLINE void record(int step, const BodyState<Real>& body, const BodyState<Real>& error,
                            const Command<Real>& command, Real torque_limit, Extra gauges,
                            Real* samples) const {
    tally_.record(step, body, error, command, torque_limit, gauges);
    if (samples == nullptr || step % job_.simulation.band_stride != 0) return;
    const Real poison = Real(0) * body.rate[0];
    store(Vec3<Real>{norm(vector_part(error.attitude)) + poison,
                     norm(error.rate) * job_.constants.rate_unit,
                     norm(command.torque) * job_.constants.torque_unit + poison},
          samples + kBandSignals * (step / job_.simulation.band_stride));
  }

  template <class Goals>
  KOOPMC_INLINE void glimpse(int step, int substep, const BodyState<Real>& body,
                             const Goals& goals) const {
    tally_.glimpse(step, substep, body, goals);
  }

  // Once the last step is flown.
  template <class Team>
  KOOPMC_INLINE void finish(Team team, Real* output) const {
    if (job_.last_step < job_.simulation.steps) return;
    team.single([&] {
      output[0] = *status_;
      tally_.finish(output + 1);
    });
  }

  // Fills this step's row, but for the wheels.
  template <class Team, class Law>
  KOOPMC_FN TraceRow<Real>& trace(Team team, int step, const Law& law, const BodyState<Real>& body,
                                  const BodyState<Real>& error, const Command<Real>& command,
                                  Real* rows) const {
    auto& row = reinterpret_cast<TraceRow<Real>*>(rows)[step - job_.first_step];
    team.single([&] {
      row = {body,
             command.torque,
             command.mu,
             command.qp.iterations,
             zeros<kReportedColumns, Real>(),
             error,
             zeros<kMaxWheels, Real>()};
    });
    report_of(law, team, row.reported.at);
    return row;
  }

 private:
  const Job<Scalar>& job_;
  Metrics tally_;
  Real* status_;
};

// Shows a Recorder the states between two control steps. Goals is a Guidance or a FixedGoal.
template <class Records, class Goals>
struct Onlooker {
  const Records& recorder;
  Goals goals;

  template <class Real>
  KOOPMC_INLINE void see(int step, int substep, const BodyState<Real>& body) const {
    recorder.glimpse(step, substep, body, goals);
  }
};

}  // namespace koopmc::kernels
