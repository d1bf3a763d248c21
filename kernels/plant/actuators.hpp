// A command is delayed, passes a first-order lag, loses its share on a failed axis, and is then
// scaled and turned.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Actuators : public Component<Real> {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real lag_decay;        // of the actuators' error over half a substep; negative without lag
    Real delay_substeps;   // a whole number
    Mat3<Real> alignment;  // commanded to delivered torque, scale errors included
    Real fault_step;
    Vec3<Real> effectiveness;  // of each actuator from that step on
  };
  struct Shape {
    int delay_slots;  // commands that the delay line holds, the newest included
  };
  static constexpr bool kHarsh = true;

  KOOPMC_FN Actuators(const Job<Scalar>& job, Own<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        memory_(workspace.state(memory_size())),
        substep_(workspace.template scratch_record<Substep>()) {}

  template <class Team>
  KOOPMC_INLINE void reset(Team team, const Inputs&, const Scenario<Real>&, Real*) const {
    fill(team, memory_size(), memory_, Real(0));
  }

  template <class Team>
  KOOPMC_INLINE void accept(Team team, int step, const Vec3<Real>& command) const {
    team.single([&] { store(command, delay_slot(step)); });
  }

  // The newest command that has arrived; zero before the first.
  KOOPMC_INLINE void hold(const Inputs& in, int step, int substep, Demand<Real>& held) const {
    held.torque = zeros<3, Real>();
    KOOPMC_ROLLED
    for (int age = shape_.delay_slots - 1; age >= 0; --age) {
      if (age > step) continue;
      const Real waited = Scalar(age * job_.simulation.substeps + substep);
      const MaskOf<Real> arrived = waited >= in.delay_substeps;
      held.torque = select(arrived, load<3, Real>(delay_slot(step - age)), held.torque);
      held.age = select(arrived, waited - in.delay_substeps, held.age);
    }
  }

  KOOPMC_INLINE void follow(const Inputs& in, const Demand<Real>& held) const {
    const Vec3<Real>& command = held.torque;
    const Vec3<Real> lagging =
        select(in.lag_decay < Real(0), zeros<3, Real>(), load<3, Real>(memory_) - command);
    const Real decay = max(in.lag_decay, Real(0));
    store(command + (decay * decay) * lagging, memory_);
    *substep_ = {lagging, {Real(1), decay, decay * decay}};
  }

  KOOPMC_INLINE void deliver(const Inputs& in, const Instant<Real>& now, Vec3<Real>& torque) const {
    const Real left = substep_->left[now.half_steps];
    const MaskOf<Real> failed = Real(Scalar(now.step)) >= in.fault_step;
    torque = times(in.alignment, make_vec<3>([&](int i) {
                     return select(failed, in.effectiveness[i], Real(1)) *
                            (torque[i] + left * substep_->lagging[i]);
                   }));
  }

 private:
  struct Substep {
    Vec3<Real> lagging;  // the actuators' torque less the command, at its start
    Vec3<Real> left;     // the share of that at its start, middle and end
  };

  KOOPMC_INLINE int memory_size() const {
    return job_.simulation.harsh ? 3 + 3 * shape_.delay_slots : 0;
  }
  KOOPMC_INLINE Real* delay_slot(int step) const {
    return memory_ + 3 + 3 * (step % shape_.delay_slots);
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  Real* memory_;  // the actuators' torque, then the delay line
  Substep* substep_;
};

}  // namespace koopmc::kernels
