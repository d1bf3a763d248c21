#pragma once

#include "kernels/core/random.hpp"
#include "src/reference/algebra.hpp"

namespace koopmc::reference {

// Four standard normals from each of so many positions of a run's stream.
inline Vector normals(std::uint64_t seed, std::uint64_t run, std::uint64_t stream, int position,
                      int blocks) {
  Vector values(4 * blocks);
  for (int block = 0; block < blocks; ++block) {
    const auto words = kernels::random_words(seed, run, stream, position + block);
    for (int i = 0; i < 4; i += 2) {
      const double radius = std::sqrt(-2 * std::log((words[i] + 0.5) / 0x1p32));
      const double angle = 2 * kernels::kPi * (words[i + 1] + 0.5) / 0x1p32;
      values.segment<2>(4 * block + i) << radius * std::cos(angle), radius * std::sin(angle);
    }
  }
  return values;
}

}  // namespace koopmc::reference
