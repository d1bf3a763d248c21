// A star tracker takes a sample m every so many steps, and each arrives so many steps later. The
// sample of step 0 is there from the start. Any other is lost if the tracker is blind when it is
// taken: too near the Sun, or turning too fast.
//
// In between, unless there is a filter, the flight software carries the attitude forward. g is the
// attitude that the gyro alone gives. The estimate is c ⊗ g, and a sample that arrives sets c = m ⊗
// g*: with the g of the step at which it was taken, if it bears a time tag, and otherwise with the
// present one.
#pragma once

#include "kernels/plant/component.hpp"
#include "kernels/plant/history.hpp"

namespace koopmc::kernels {

template <class Real>
class StarTracker : public Component<Real>, public role::Sensor, public role::Reporter {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real period;  // these two: whole steps
    Real delay;
    Vec3<Real> boresight;
    Real glare;    // the cosine of the least angle to the Sun
    Real fastest;  // rate
  };
  struct Shape {
    int slots;  // samples that may be on their way, the newest included
    bool tagged;
    bool blinds;
    bool is_filtered;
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
          shape_(shape_in<Shape>(own)),
          memory_(workspace.template state_record<Memory>()),
          reckonings_(shape_in<Shape>(own).tagged ? shape_in<Shape>(own).slots : 1, workspace) {
      workspace.note(Kept::attitude, memory_, 4);
      workspace.note(Kept::turn, memory_, 4, 4);
      workspace.note(Kept::attitude, reckonings_.values, 4 * reckonings_.slots);
    }

    KOOPMC_INLINE void estimate(const Inputs&, int step, Readings<Real>& readings) const {
      if (shape_.is_filtered) return;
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
    const Shape& shape_;
    Memory* memory_;
    History<Real, 4> reckonings_;  // without tags, the present one alone
  };

  KOOPMC_FN StarTracker(const Job<Scalar>&, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : shape_(shape_in<Shape>(own)), samples_(shape_.slots, workspace) {
    workspace.note(Kept::attitude, samples_.values, 4 * samples_.slots);
  }

  template <class Team>
  KOOPMC_INLINE void sense(Team team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* /*runs*/, Readings<Real>& readings) const {
    if (now.step == 0) return;
    team.single([&] {
      samples_.at(now.step) = readings.measured.attitude;
      if (shape_.blinds)
        samples_.at(now.step) = select(is_blind(in, now), zeros<4, Real>(), samples_.at(now.step));
    });
    const Real taken = Real(Scalar(now.step)) - in.delay;
    const MaskOf<Real> arrives =
        taken > Real(0) && nearest_integer(taken / in.period) * in.period == taken;
    readings.attitude_age = select(arrives, in.delay, Real(-1));
    readings.measured.attitude = samples_.before(now.step, readings.attitude_age);
    if (!shape_.blinds) return;
    const Quat<Real>& sample = readings.measured.attitude;
    readings.attitude_age = select(dot(sample, sample) > Real(0), readings.attitude_age, Real(-1));
  }

  KOOPMC_INLINE void report(const Inputs& in, const Instant<Real>& now,
                            Telemetry<Real>& telemetry) const {
    if (telemetry.shown != nullptr && shape_.blinds)
      telemetry.shown->blind = one_if<Real>(is_blind(in, now));
  }

 private:
  KOOPMC_INLINE static MaskOf<Real> is_blind(const Inputs& in, const Instant<Real>& now) {
    const MaskOf<Real> smeared = norm(now.body.rate) > in.fastest;
    return now.felt != nullptr ? smeared || dot(in.boresight, now.felt->ambience.sun) > in.glare
                               : smeared;
  }

  const Shape& shape_;
  History<Real, 4> samples_;  // zero where it was blind
};

}  // namespace koopmc::kernels
