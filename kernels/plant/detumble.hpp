// Takes the tumble out before the controller starts, which it does once the measured rate is low
// enough. On magnetorquers this is B-dot, m = −k Ḃ / |B|², with Ḃ from the last two measurements.
// On thrusters it is τ = −D ω.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

enum class Means : int { magnetorquers, thrusters };

template <class Real>
struct Detumble : Component<Real> {
  using Scalar = ScalarOf<Real>;

  struct Inputs {
    Real until_rate;
    Real gain;           // k over the step
    Mat3<Real> damping;  // D
  };
  struct Shape {
    Means means;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  class Flight : public role::Manager {
   public:
    KOOPMC_FN Flight(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
        : job_(job),
          shape_(shape_in<Shape>(own)),
          memory_(workspace.template state_record<Memory>()) {}

    KOOPMC_INLINE void manage(const Inputs& in, int step, const Readings<Real>& readings,
                              Requests<Real>& requests) const {
      const Vec3<Real>& rate = readings.measured.rate;
      const Vec3<Real>& field = readings.ambience.field;
      if (step == 0) *memory_ = {Real(Scalar(job_.simulation.steps + 1)), field};
      // A run that has failed stops too, so that its neighbours need not wait.
      const MaskOf<Real> tumbles = dot(rate, rate) >= in.until_rate * in.until_rate;
      requests.start = memory_->start =
          select(tumbles, memory_->start, min(memory_->start, Real(Scalar(step))));
      const MaskOf<Real> goes_on = requests.start > Real(Scalar(step));
      if (!any(goes_on)) return;
      if (shape_.means == Means::thrusters) {
        requests.thrust = select(goes_on, Real(-1) * times(in.damping, rate), requests.thrust);
      } else {
        requests.dipole = select(goes_on, (in.gain / dot(field, field)) * (memory_->field - field),
                                 requests.dipole);
        memory_->field = field;
      }
    }

   private:
    struct Memory {
      Real start;
      Vec3<Real> field;  // as last measured
    };

    const Job<Scalar>& job_;
    const Shape& shape_;
    Memory* memory_;
  };
};

}  // namespace koopmc::kernels
