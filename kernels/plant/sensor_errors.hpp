// What sensors.hpp leaves out: the noise that some axes of the attitude have above the least, the
// attitude's offset, the gyro's scale error, and the magnetometer's noise. All are in body axes.
// Step k takes positions 2k and 2k + 1 of the run's further sensor stream.
#pragma once

#include "kernels/plant/sensors.hpp"

namespace koopmc::kernels {

template <class Real>
class SensorErrors : public Component<Real>, public role::Sensor {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Vec3<Real> further_std;  // on q_v
    Quat<Real> offset;
    Vec3<Real> scale_error;
    Real field_std;
  };
  struct Shape {
    bool is_noisy;
  };
  static constexpr Fidelity kFidelity = Fidelity::equipped;

  KOOPMC_FN SensorErrors(const Job<Scalar>& job, ParameterView<Scalar> own,
                         Workspace<Real>& workspace)
      : job_(job), shape_(shape_in<Shape>(own)), noise_(workspace.scratch(8)) {}

  template <class Team>
  KOOPMC_INLINE void sense(Team team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* runs, Readings<Real>& readings) const {
    BodyState<Real>& measured = readings.measured;
    measured = {product(measured.attitude, in.offset),
                measured.rate + entrywise(in.scale_error, now.body.rate)};
    if (!shape_.is_noisy) return;
    draw_normals<3, 1>(team, job_.simulation.seed, runs, kFurtherSensorStream, 2 * now.step,
                       noise_);
    measured.attitude =
        renormalised(measured.attitude +
                     product(measured.attitude, entrywise(in.further_std, load<3, Real>(noise_))));
    readings.ambience.field = readings.ambience.field + in.field_std * load<3, Real>(noise_ + 3);
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
  Real* noise_;
};

}  // namespace koopmc::kernels
