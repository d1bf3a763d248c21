// Counter-based random streams: a value depends on the seed, the run, the stream and its position
// alone. The seed is Philox's key and the run part of its counter, so no two seeds share a run.
#pragma once

#include <cstdint>

#include "kernels/core/abreast.hpp"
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
inline constexpr std::uint64_t kFurtherSensorStream = 4;

using RandomWords = Vec<std::uint32_t, 4>;

// The high and the low word of a product.
KOOPMC_INLINE Vec<std::uint32_t, 2> wide_product(std::uint32_t word, std::uint32_t factor) {
  const std::uint64_t whole = std::uint64_t{word} * factor;
  return {static_cast<std::uint32_t>(whole >> 32), static_cast<std::uint32_t>(whole)};
}
template <class Words>
KOOPMC_INLINE Vec<Words, 2> wide_product(Words words, std::uint32_t factor) {
  const Words whole = words.times(factor);
  return {whole.high(), whole};
}

// Philox4x32-10, of Salmon, Moraes, Dror and Shaw (2011), on N counters abreast. It is written out
// because conda-forge, which serves users without root, has no package of it. Word is one, or a
// Pack's Words.
template <class Word, int N>
KOOPMC_INLINE Vec<Vec<Word, 4>, N> philox(Vec<Vec<Word, 4>, N> blocks, std::uint64_t key) {
  Vec<Word, 2> keys = {Word(static_cast<std::uint32_t>(key)),
                       Word(static_cast<std::uint32_t>(key >> 32))};
  KOOPMC_UNROLL
  for (int round = 0; round < 10; ++round) {
    KOOPMC_UNROLL
    for (int i = 0; i < N; ++i) {
      const Vec<Word, 4> words = blocks[i];
      const auto first = wide_product(words[0], 0xD2511F53);
      const auto second = wide_product(words[2], 0xCD9E8D57);
      blocks[i] = {second[0] ^ (words[1] ^ keys[0]), second[1], first[0] ^ (words[3] ^ keys[1]),
                   first[1]};
    }
    keys = {keys[0] + Word(0x9E3779B9U), keys[1] + Word(0xBB67AE85U)};
  }
  return blocks;
}

KOOPMC_INLINE RandomWords philox(RandomWords words, std::uint64_t key) {
  return philox(Vec<RandomWords, 1>{words}, key)[0];
}

KOOPMC_INLINE RandomWords random_words(std::uint64_t seed, std::uint64_t run, std::uint64_t stream,
                                       std::uint32_t position) {
  const std::uint64_t mixed = (stream << 8) | (run >> 32);
  return philox({position, static_cast<std::uint32_t>(run), static_cast<std::uint32_t>(mixed),
                 static_cast<std::uint32_t>(mixed >> 32)},
                seed);
}

// Four uniforms in (0, 1] for each lane, from each of so many positions. `runs` holds one run
// number a lane.
template <class Real, int Positions = 1>
KOOPMC_INLINE Vec<Real, 4 * Positions> uniforms(std::uint64_t seed, const std::uint64_t* runs,
                                                std::uint64_t stream, std::uint32_t position) {
  if constexpr (kLanes<Real> == 1) {
    const auto drawn =
        make_vec<Positions>([&](int i) { return random_words(seed, *runs, stream, position + i); });
    return make_vec<4 * Positions>([&](int i) {
      return (Real(static_cast<ScalarOf<Real>>(drawn[i / 4][i % 4])) + Real(0.5)) * Real(0x1p-32);
    });
  } else {
    using Words = typename Real::Words;
    constexpr int parts = kLanes<Real> / Words::lanes;
    const auto drawn = make_vec<parts>([&](int part) KOOPMC_LAMBDA {
      const Words run = Words::load(runs + part * Words::lanes);
      return philox(make_vec<Positions>([&](int i) KOOPMC_LAMBDA {
                      return Vec<Words, 4>{
                          Words(position + i), run,
                          run.high() | Words(static_cast<std::uint32_t>(stream << 8)),
                          Words(static_cast<std::uint32_t>(stream >> 24))};
                    }),
                    seed);
    });
    return make_vec<4 * Positions>([&](int i) KOOPMC_LAMBDA {
      return Real::uniform_of(
          make_vec<parts>([&](int part) KOOPMC_LAMBDA { return drawn[part][i / 4][i % 4]; }).at);
    });
  }
}

// −2 log u. A uniform needs none of the special cases that make a library's logarithm slow.
template <class Real>
KOOPMC_INLINE Real square_of_radius(Real uniform) {
  if constexpr (kLanes<Real> == 1) {
    return Real(-2) * log(uniform);
  } else {
    const Real mantissa = mantissa_of(uniform);
    const Real s = (mantissa - Real(1)) / (mantissa + Real(1));  // log m = 2 artanh s
    constexpr int last = kSinglePrecision<Real> ? 4 : 9;
    const Real series =
        power_series<last>(s * s, [](auto k) { return -4.0 / (2 * decltype(k)::value + 1); });
    return exponent_of(uniform) * Real(-2 * 0.69314718055994531) + s * series;
  }
}

// Box-Muller: two standard normals from two uniforms.
template <class Real>
KOOPMC_INLINE Vec<Real, 2> normal_pair(Real for_radius, Real for_angle) {
  const Real radius = sqrt(square_of_radius(for_radius));
  return radius * on_unit_circle(for_angle);
}

// Of packs: so many pairs abreast for each of so many steps, which take two positions each.
template <int Pairs, int Steps, class Real>
KOOPMC_INLINE Vec<Real, 2 * Pairs * Steps> normals(std::uint64_t seed, const std::uint64_t* runs,
                                                   std::uint64_t stream, std::uint32_t position) {
  constexpr int positions = (Pairs + 1) / 2;
  const auto drawn = uniforms<Real, positions * Steps>(seed, runs, stream, position);
  const auto every_other = [&](int first) KOOPMC_LAMBDA {
    return Abreast<Real, Pairs * Steps>(make_vec<Pairs * Steps>([&](int pair) KOOPMC_LAMBDA {
      return drawn[4 * positions * (pair / Pairs) + 2 * (pair % Pairs) + first];
    }));
  };
  const auto pairs = normal_pair(every_other(0), every_other(1));
  return make_vec<2 * Pairs * Steps>([&](int i)
                                         KOOPMC_LAMBDA { return pairs[i % 2].parts[i / 2]; });
}

}  // namespace koopmc::kernels
