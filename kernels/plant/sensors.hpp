#pragma once

#include "kernels/core/random.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

// White noise on q_v and ω, and the gyro's bias. Step k takes positions 2k and 2k + 1 of the run's
// sensor stream, and position k of its gyro-walk stream.
template <class Real>
class Sensors {
 public:
  KOOPMC_FN Sensors(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : shape_(job.simulation), noise_(workspace.scratch(8)), bias_(workspace.state(3)) {}

  template <class Team>
  KOOPMC_STAGE BodyState<Real> measure(Team team, const Scenario<Real>& scenario,
                                       const std::uint64_t* runs, int step,
                                       const BodyState<Real>& body) const {
    Vec3<Real> rate = body.rate;
    if (shape_.biased_gyro) {
      draw_normals(team, runs, kGyroWalkStream, step, 2);
      team.for_each(3, [&](int axis) {
        bias_[axis] = step == 0 ? scenario.effects.gyro_bias[axis]
                                : bias_[axis] + scenario.effects.gyro_walk * noise_[axis];
      });
      rate = rate + load<3, Real>(bias_);
    }
    draw_normals(team, runs, kSensorStream, 2 * step, 3);
    const Quat<Real> attitude_noise = {Real(0), noise_[0], noise_[1], noise_[2]};
    return {normalised(body.attitude + scenario.attitude_std * attitude_noise),
            rate + scenario.rate_std * load<3, Real>(noise_ + 3)};
  }

 private:
  template <class Team>
  KOOPMC_INLINE void draw_normals(Team team, const std::uint64_t* runs, std::uint64_t stream,
                                  int position, int pairs) const {
    team.for_each((pairs + 1) / 2, [&](int block) {
      store(uniforms<Real>(shape_.seed, runs, stream, position + block), noise_ + 4 * block);
    });
    team.for_each(pairs, [&](int pair) {
      Real* values = noise_ + 2 * pair;
      store(normal_pair(values[0], values[1]), values);
    });
  }

  const SimulationShape& shape_;
  Real* noise_;
  Real* bias_;
};

}  // namespace koopmc::kernels
