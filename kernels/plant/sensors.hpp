// White noise on q_v and ω, and the gyro's bias. Step k takes positions 2k and 2k + 1 of the run's
// sensor stream, and position k of its gyro-walk stream.
#pragma once

#include "kernels/core/random.hpp"
#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

template <class Real>
class Sensors : public Component<Real>, public role::Sensor {
  using Scalar = ScalarOf<Real>;

 public:
  struct Inputs {
    Real attitude_std;
    Real rate_std;         // rad/s
    Vec3<Real> gyro_bias;  // rad/s, at the start
    Real gyro_walk;        // rad/s, the standard deviation of one step's change in bias
  };
  struct Shape {
    bool biased_gyro;
  };

  KOOPMC_FN Sensors(const Job<Scalar>& job, ParameterView<Scalar> own, Workspace<Real>& workspace)
      : job_(job),
        shape_(shape_in<Shape>(own)),
        noise_(workspace.scratch(8)),
        bias_(workspace.state(3)) {}

  template <class Team>
  KOOPMC_INLINE void sense(Team team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* runs, Readings<Real>& readings) const {
    const int step = now.step;
    BodyState<Real>& measured = readings.measured;
    if (shape_.biased_gyro) {
      draw_normals(team, runs, kGyroWalkStream, step, 2);
      team.for_each(3, [&](int axis) {
        bias_[axis] = step == 0 ? in.gyro_bias[axis] : bias_[axis] + in.gyro_walk * noise_[axis];
      });
      measured.rate = measured.rate + load<3, Real>(bias_);
    }
    draw_normals(team, runs, kSensorStream, 2 * step, 3);
    const Quat<Real> attitude_noise = {Real(0), noise_[0], noise_[1], noise_[2]};
    // To the error's q_v: on the attitude's own it would spare an axis half a turn from the origin.
    const Setpoint<Real>* goal = now.setpoint;
    if (goal != nullptr) measured.attitude = product(conjugate(goal->attitude), measured.attitude);
    measured = {normalised(measured.attitude + in.attitude_std * attitude_noise),
                measured.rate + in.rate_std * load<3, Real>(noise_ + 3)};
    if (goal != nullptr) measured.attitude = product(goal->attitude, measured.attitude);
  }

 private:
  template <class Team>
  KOOPMC_INLINE void draw_normals(Team team, const std::uint64_t* runs, std::uint64_t stream,
                                  int position, int pairs) const {
    team.for_each((pairs + 1) / 2, [&](int block) {
      store(uniforms<Real>(job_.simulation.seed, runs, stream, position + block),
            noise_ + 4 * block);
    });
    team.for_each(pairs, [&](int pair) {
      Real* values = noise_ + 2 * pair;
      store(normal_pair(values[0], values[1]), values);
    });
  }

  const Job<Scalar>& job_;
  const Shape& shape_;
  Real* noise_;
  Real* bias_;
};

}  // namespace koopmc::kernels
