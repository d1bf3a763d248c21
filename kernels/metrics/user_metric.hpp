// What a user's metric is: a class template over Real whose data are Reals alone, all zero before
// the first step, with
//
//   record(parameters, snapshot)   at every control step;
//   value()                        after the last; lower is better;
//   kParameters, kUnit             optional: its YAML keys, and the unit of its value.
#pragma once

#include "kernels/core/trig.hpp"
#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

// In SI units, whatever units the controller is flown in.
template <class Real>
struct Snapshot {
  ScalarOf<Real> time;
  ScalarOf<Real> period;  // of a control step
  int step;
  bool steady;            // in the steady part: the last quarter, unless metrics.slew_time is given
  BodyState<Real> body;   // the true one
  BodyState<Real> error;  // of that from the goal
  Vec3<Real> torque;      // as commanded, after its limit
  Ambience<Real> ambience;  // in body axes
};

template <class Real>
KOOPMC_INLINE Snapshot<Real> snapshot_in_si(const Job<ScalarOf<Real>>& job, int step,
                                            const BodyState<Real>& body,
                                            const BodyState<Real>& error, const Vec3<Real>& torque,
                                            const Ambience<Real>* ambience) {
  const Real rate_unit = job.constants.rate_unit;
  const ScalarOf<Real> period = job.constants.step / job.constants.rate_unit;
  return {ScalarOf<Real>(step) * period,
          period,
          step,
          step >= stretch_at(job.steady, job.simulation.steps, step).first,
          {body.attitude, rate_unit * body.rate},
          {error.attitude, rate_unit * error.rate},
          Real(job.constants.torque_unit) * torque,
          ambience_at(ambience)};
}

template <class Real, class Measure>
struct UserMetric : Metric {
  static_assert(sizeof(Measure) % sizeof(Real) == 0, "a metric's data must be Reals alone");
  struct Settings {
    ScalarOf<Real> parameters[kParameterCount<Measure> + 1];  // one to spare, as there may be none
  };

  Measure measure;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    measure.record(settings_in<Settings>(now.own).parameters,
                   snapshot_in_si(now.job, now.step, now.body, now.error, now.command.torque,
                                  now.telemetry != nullptr ? now.telemetry->ambience : nullptr));
  }
  KOOPMC_INLINE void finish(const Ending<Real>&, Real* value) const { *value = measure.value(); }
};

}  // namespace koopmc::kernels
