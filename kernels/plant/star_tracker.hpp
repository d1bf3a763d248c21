// A star tracker takes a sample m every so many steps, and each arrives so many steps later. The
// sample of step 0 is there from the start.
//
// In between, the flight software carries the attitude forward. g is the attitude that the gyro
// alone gives. The estimate is c ⊗ g, and a sample that arrives sets c = m ⊗ g*: with the g of the
// step at which it was taken, if it bears a time tag, and otherwise with the present one.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class StarTracker : public Component<Real>, public role::Sensor {
  using Scalar = ScalarOf<Real>;

  // An attitude for each of the last steps.
  struct History {
    int slots;
    Quat<Real>* attitudes;

    KOOPMC_INLINE History(int count, Workspace<Real>& workspace)
        : slots(count), attitudes(reinterpret_cast<Quat<Real>*>(workspace.state(4 * count))) {}

    KOOPMC_INLINE Quat<Real>& at(int step) const { return attitudes[step % slots]; }

    // `age` steps before that one, where the age is positive.
    KOOPMC_INLINE Quat<Real> before(int step, Real age) const {
      Quat<Real> found = at(step);
      KOOPMC_ROLLED
      for (int back = 1; back < slots && any(age >= Real(Scalar(back))); ++back) {
        const MaskOf<Real> wanted = age == Real(Scalar(back));
        if (any(wanted)) found = select(wanted, at(step - back), found);
      }
      return found;
    }
  };

 public:
  struct Inputs {
    Real period;  // these two: whole steps
    Real delay;
  };
  struct Shape {
    int slots;  // samples that may be on their way, the newest included
    bool tagged;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Estimator {
    struct Memory {
      Quat<Real> reckoned;    // g
      Quat<Real> correction;  // c
      Vec3<Real> rate;        // as last measured
    };

   public:
    KOOPMC_FN Flight(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : job_(job),
          memory_(workspace.template state_record<Memory>()),
          reckonings_(shape_in<Shape>(own).tagged ? shape_in<Shape>(own).slots : 1, workspace) {}

    KOOPMC_INLINE void estimate(const Inputs&, int step, Readings<Real>& readings) const {
      BodyState<Real>& measured = readings.measured;
      Memory& own = *memory_;
      if (step == 0) {
        own = {{Real(1), Real(0), Real(0), Real(0)}, measured.attitude, measured.rate};
        return;
      }
      const Vec3<Real> turn = Real(job_.constants.step / 2) * (own.rate + measured.rate);
      reckonings_.at(step) = own.reckoned = normalised(product(own.reckoned, rotation_by(turn)));
      own.rate = measured.rate;
      const Quat<Real> back = conjugate(reckonings_.before(step, readings.attitude_age));
      own.correction = select(readings.attitude_age >= Real(0), product(measured.attitude, back),
                              own.correction);
      measured.attitude = normalised(product(own.correction, own.reckoned));
    }

   private:
    const Job<Scalar>& job_;
    Memory* memory_;
    History reckonings_;  // without tags, the present one alone
  };

  KOOPMC_FN StarTracker(const Job<Scalar>&, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : samples_(shape_in<Shape>(own).slots, workspace) {}

  template <class Team>
  KOOPMC_INLINE void sense(Team team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* /*runs*/, Readings<Real>& readings) const {
    if (now.step == 0) return;
    team.single([&] { samples_.at(now.step) = readings.measured.attitude; });
    const Real taken = Real(Scalar(now.step)) - in.delay;
    const MaskOf<Real> arrives =
        taken > Real(0) && nearest_integer(taken / in.period) * in.period == taken;
    readings.attitude_age = select(arrives, in.delay, Real(-1));
    readings.measured.attitude = samples_.before(now.step, readings.attitude_age);
  }

 private:
  History samples_;
};

}  // namespace koopmc::kernels
