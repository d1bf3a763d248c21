// An actuator's command is delayed, passes a first-order lag, loses its share on a failed axis, and
// is then scaled and turned. The sizes of these errors are the Scenario's. An actuator that the
// controller does not steer has only the delay and the lag.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

// Each entry within its own limit.
template <class Real>
KOOPMC_INLINE Vec3<Real> clamped(const Vec3<Real>& command, const Vec3<Real>& limits) {
  return make_vec<3>([&](int i) { return clamp(command[i], -limits[i], limits[i]); });
}

// Of a torque, by the fault and the misalignment.
template <class Real>
KOOPMC_INLINE Vec3<Real> distorted(const DriveErrors<Real>& errors, int step,
                                   const Vec3<Real>& torque) {
  const Vec3<Real> share = select(Real(ScalarOf<Real>(step)) >= errors.fault_step,
                                  errors.effectiveness, repeated<3>(Real(1)));
  return times(errors.alignment, entrywise(share, torque));
}

// The command over one substep: torque + tilt at its start, and torque − tilt at its end.
template <class Real>
struct Demand {
  Vec3<Real> torque;
  Vec3<Real> tilt;
  Real age;  // in substeps, since the command arrived
};

// The lag follows the substep's mean, and the tilt passes it by. `output` is its three states.
template <class Real>
KOOPMC_INLINE Profile<Real> lagged(const DriveErrors<Real>& errors, const Demand<Real>& held,
                                   Real* output) {
  const Vec3<Real> lagging =
      select(errors.lag_decay < Real(0), zeros<3, Real>(), load<3, Real>(output) - held.torque);
  const Real decay = max(errors.lag_decay, Real(0));
  const Vec3<Real> last = held.torque + (decay * decay) * lagging;
  store(last, output);
  return {held.torque + held.tilt + lagging, held.torque + decay * lagging, last - held.tilt};
}

template <class Real>
class Drive {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN Drive(const Job<Scalar>& job, Workspace<Real>& workspace)
      : shape_(job.simulation), memory_(workspace.state(size())) {
    workspace.note(Kept::ring, memory_, 3 * shape_.delay_slots, 3, shape_.delay_slots);
  }

  KOOPMC_INLINE int size() const { return 3 + 3 * shape_.delay_slots; }  // of its state

  template <class Team>
  KOOPMC_INLINE void reset(Team team) const {
    fill(team, size(), memory_, Real(0));
  }

  // The newest command that has arrived; zero before the first.
  KOOPMC_INLINE Demand<Real> delayed(const Instant<Real>& now, const Vec3<Real>& command) const {
    if (now.substep == 0) store(command, delay_slot(now.step));
    const Real delay = now.scenario.drive.delay_substeps;
    Demand<Real> held = {zeros<3, Real>(), zeros<3, Real>(), Real(0)};
    KOOPMC_ROLLED
    for (int age = shape_.delay_slots - 1; age >= 0; --age) {
      if (age > now.step) continue;
      const Real waited = Scalar(age * shape_.substeps + now.substep);
      held.torque = select(waited >= delay, load<3, Real>(delay_slot(now.step - age)), held.torque);
      held.age = select(waited >= delay, waited - delay, held.age);
    }
    return held;
  }

  KOOPMC_INLINE Profile<Real> delivered(const Instant<Real>& now, const Demand<Real>& held,
                                        bool is_steered = true) const {
    const DriveErrors<Real>& errors = now.scenario.drive;
    const Profile<Real> given = lagged(errors, held, memory_);
    if (!is_steered) return given;
    return make_vec<3>([&](int i) KOOPMC_LAMBDA { return distorted(errors, now.step, given[i]); });
  }

 private:
  KOOPMC_INLINE Real* delay_slot(int step) const {
    return memory_ + 3 + 3 * (step % shape_.delay_slots);
  }

  const SimulationShape& shape_;
  Real* memory_;  // the lag's torque, then the delay line
};

}  // namespace koopmc::kernels
