// Counter-based random streams: a value depends on the seed, the run, the stream and its position
// alone. The seed is Philox's key and the run part of its counter, so no two seeds share a run.
#pragma once

#include <Random123/philox.h>

#include <cstdint>

#include "kernels/core/small.hpp"
#include "kernels/core/trig.hpp"

namespace koopmc::kernels {

// Runs take 40 bits of the counter. The other 88 name a stream (56) and a position in it (32).
inline constexpr std::uint64_t kMaxRuns = std::uint64_t{1} << 40;

// Streams below this number are noise; those of configuration keys are hashed above it.
inline constexpr std::uint64_t kFirstKeyStream = std::uint64_t{1} << 55;
inline constexpr std::uint64_t kSensorStream = 0;
inline constexpr std::uint64_t kGyroWalkStream = 1;
inline constexpr std::uint64_t kTrainingStream = 2;
inline constexpr std::uint64_t kSearchStream = 3;

KOOPMC_INLINE Vec<std::uint32_t, 4> random_words(std::uint64_t seed, std::uint64_t run,
                                                 std::uint64_t stream, std::uint32_t position) {
  const std::uint64_t mixed = (stream << 8) | (run >> 32);
  const philox4x32_ctr_t counter = {{position, static_cast<std::uint32_t>(run),
                                     static_cast<std::uint32_t>(mixed),
                                     static_cast<std::uint32_t>(mixed >> 32)}};
  const philox4x32_key_t key = {
      {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)}};
  const philox4x32_ctr_t words = philox4x32(counter, key);
  return {words.v[0], words.v[1], words.v[2], words.v[3]};
}

// Four uniforms in (0, 1] for each lane; runs holds one run number a lane.
template <class Real>
KOOPMC_INLINE Vec<Real, 4> uniforms(std::uint64_t seed, const std::uint64_t* runs,
                                    std::uint64_t stream, std::uint32_t position) {
  Vec<Real, 4> values = zeros<4, Real>();
  for (int lane = 0; lane < kLanes<Real>; ++lane) {
    const auto words = random_words(seed, runs[lane], stream, position);
    KOOPMC_UNROLL
    for (int i = 0; i < 4; ++i) set_lane(values[i], lane, static_cast<ScalarOf<Real>>(words[i]));
  }
  return make_vec<4>([&](int i) { return (values[i] + Real(0.5)) * Real(0x1p-32); });
}

// Box-Muller: two standard normals from two uniforms.
template <class Real>
KOOPMC_INLINE Vec<Real, 2> normal_pair(Real for_radius, Real for_angle) {
  const Real radius = sqrt(Real(-2) * log(for_radius));
  return {radius * sin_turns(for_angle + Real(0.25)), radius * sin_turns(for_angle)};
}

}  // namespace koopmc::kernels
