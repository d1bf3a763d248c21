// A star tracker takes a sample m every so many steps, and each arrives so many steps later.
//
// g is the attitude that the gyro alone gives. The estimate is c ⊗ g, and a sample that arrives
// sets c = m ⊗ g*: with the g of the step at which it was taken, if it bears a time tag, and
// otherwise with the present one. The sample of step 0 is there from the start.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class StarTracker : public Component<Real> {
  using Scalar = ScalarOf<Real>;

  struct Memory {
    Quat<Real> reckoned;    // g
    Quat<Real> correction;  // c
    Vec3<Real> rate;        // as last measured
    Real due;               // the step at which the next sample arrives
  };

 public:
  struct Inputs {
    Real period;  // these two: whole steps
    Real delay;
  };
  struct Shape {
    int slots;  // samples that may be on their way, the newest included; 0 without a tracker
    bool tagged;
  };

  KOOPMC_FN StarTracker(const Job<Scalar>& job, Own<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        memory_(workspace.template state_record<Memory>()),
        line_(reinterpret_cast<Quat<Real>*>(workspace.state(4 * shape_.slots))) {}

  KOOPMC_INLINE void read(const Inputs& in, int step, Readings<Real>& readings) const {
    if (shape_.slots == 0) return;
    BodyState<Real>& measured = readings.measured;
    Memory& own = *memory_;
    if (step == 0) {
      own = {{Real(1), Real(0), Real(0), Real(0)},
             measured.attitude,
             measured.rate,
             in.period + in.delay};
      return;
    }
    const Vec3<Real> turn = Real(job_.constants.step / 2) * (own.rate + measured.rate);
    own.reckoned = normalised(product(own.reckoned, rotation_by(turn)));
    own.rate = measured.rate;
    const Quat<Real> back = conjugate(own.reckoned);
    line_[step % shape_.slots] =
        shape_.tagged ? product(measured.attitude, back) : measured.attitude;

    const MaskOf<Real> arrives = own.due == Real(Scalar(step));
    KOOPMC_ROLLED
    for (int age = 0; any(arrives) && age < shape_.slots && age < step; ++age) {
      const MaskOf<Real> taken = arrives && in.delay == Real(Scalar(age));
      if (!any(taken)) continue;
      const Quat<Real>& sample = line_[(step - age) % shape_.slots];
      own.correction =
          select(taken, shape_.tagged ? sample : product(sample, back), own.correction);
    }
    own.due = select(arrives, own.due + in.period, own.due);
    measured.attitude = normalised(product(own.correction, own.reckoned));
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
  Memory* memory_;
  Quat<Real>* line_;  // c or m, of the last steps
};

}  // namespace koopmc::kernels
