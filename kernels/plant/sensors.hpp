// White noise on q_v and ω, and the gyro's bias. Step k takes positions 2k and 2k + 1 of the run's
// sensor stream, and position k of its gyro-walk stream.
#pragma once

#include "kernels/core/random.hpp"
#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

// So many pairs for each of so many steps. `to` has room for a multiple of four.
template <int Pairs, int Steps, class Team, class Real>
KOOPMC_STAGE void draw_normals([[maybe_unused]] Team team, std::uint64_t seed,
                               const std::uint64_t* runs, std::uint64_t stream, int position,
                               Real* to) {
  if constexpr (kLanes<Real> != 1) {
    store(normals<Pairs, Steps, Real>(seed, runs, stream, position), to);
  } else {
    team.for_each((Pairs + 1) / 2, [&](int block) {
      store(uniforms<Real>(seed, runs, stream, position + block), to + 4 * block);
    });
    team.for_each(Pairs, [&](int pair) {
      Real* values = to + 2 * pair;
      store(normal_pair(values[0], values[1]), values);
    });
  }
}

template <class Real>
class Sensors : public Component<Real>, public role::Sensor {
  using Scalar = ScalarOf<Real>;
  static constexpr int kSteps =
      kIsOnePack<Real> && !kSinglePrecision<Real> ? 2 : 1;  // drawn at once, to fill a CPU's pipes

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
        noise_(workspace.scratch(6 + 6 * kSteps)),
        bias_(workspace.state(3)) {}

  template <class Team>
  KOOPMC_INLINE void sense(Team team, const Inputs& in, const Instant<Real>& now,
                           const std::uint64_t* runs, Readings<Real>& readings) const {
    const int step = now.step;
    BodyState<Real>& measured = readings.measured;
    if (shape_.biased_gyro) {
      draw_normals<2, 1>(team, job_.simulation.seed, runs, kGyroWalkStream, step, noise_);
      team.for_each(3, [&](int axis) {
        bias_[axis] = step == 0 ? in.gyro_bias[axis] : bias_[axis] + in.gyro_walk * noise_[axis];
      });
      measured.rate = measured.rate + load<3, Real>(bias_);
    }
    Real* white = noise_ + 4;  // after the walk's
    if (step % kSteps == 0 || step == job_.first_step)
      draw_normals<3, kSteps>(team, job_.simulation.seed, runs, kSensorStream,
                              2 * (step - step % kSteps), white);
    white += 6 * (step % kSteps);
    const Quat<Real> attitude_noise = {Real(0), white[0], white[1], white[2]};
    // To the error's q_v: on the attitude's own it would spare an axis half a turn from the origin.
    const Setpoint<Real>* goal = now.setpoint;
    if (goal != nullptr) measured.attitude = product(conjugate(goal->attitude), measured.attitude);
    measured = {renormalised(measured.attitude + in.attitude_std * attitude_noise),
                measured.rate + in.rate_std * load<3, Real>(white + 3)};
    if (goal != nullptr) measured.attitude = product(goal->attitude, measured.attitude);
  }

 private:
  const Job<Scalar>& job_;
  const Shape& shape_;
  Real* noise_;
  Real* bias_;
};

}  // namespace koopmc::kernels
