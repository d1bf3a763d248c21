// Counter-based random streams: a value depends on the seed, the run, the stream and its position
// alone. The seed is Philox's key and the run part of its counter, so no two seeds share a run.
#pragma once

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

using RandomWords = Vec<std::uint32_t, 4>;

// Philox4x32-10, of Salmon, Moraes, Dror and Shaw (2011). It is written out because conda-forge,
// which serves users without root, has no package of it.
KOOPMC_INLINE RandomWords philox(RandomWords words, std::uint64_t key) {
  const auto low = [](std::uint64_t value) { return static_cast<std::uint32_t>(value); };
  KOOPMC_UNROLL
  for (std::uint32_t round = 0; round < 10; ++round) {
    const std::uint64_t first = std::uint64_t{0xD2511F53} * words[0];
    const std::uint64_t second = std::uint64_t{0xCD9E8D57} * words[2];
    words = {low(second >> 32) ^ words[1] ^ (low(key) + round * 0x9E3779B9), low(second),
             low(first >> 32) ^ words[3] ^ (low(key >> 32) + round * 0xBB67AE85), low(first)};
  }
  return words;
}

KOOPMC_INLINE RandomWords random_words(std::uint64_t seed, std::uint64_t run, std::uint64_t stream,
                                       std::uint32_t position) {
  const std::uint64_t mixed = (stream << 8) | (run >> 32);
  return philox({position, static_cast<std::uint32_t>(run), static_cast<std::uint32_t>(mixed),
                 static_cast<std::uint32_t>(mixed >> 32)},
                seed);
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
