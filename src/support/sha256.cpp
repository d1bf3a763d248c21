// As FIPS 180-4 defines it.
#include "src/support/sha256.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace koopmc {
namespace {

using Word = std::uint32_t;
using HashState = std::array<Word, 8>;

// The first bits of the fractions of the first primes' roots.
template <std::size_t Count>
std::array<Word, Count> root_bits(double power) {
  std::array<Word, Count> bits = {};
  for (std::size_t found = 0, number = 2; found < Count; ++number) {
    std::size_t divisor = 2;
    while (number % divisor != 0) ++divisor;
    if (divisor == number)
      bits[found++] = static_cast<Word>(std::ldexp(std::fmod(std::pow(number, power), 1), 32));
  }
  return bits;
}

void compress(HashState& state, const char* block) {
  using std::rotr;
  static const std::array<Word, 64> kRounds = root_bits<64>(1.0 / 3);
  std::array<Word, 64> schedule = {};
  for (int i = 0; i < 64; ++i)
    schedule[i / 4] = schedule[i / 4] << 8 | static_cast<unsigned char>(block[i]);
  for (int i = 16; i < 64; ++i) {
    const Word early = schedule[i - 15];
    const Word late = schedule[i - 2];
    schedule[i] = schedule[i - 16] + (rotr(early, 7) ^ rotr(early, 18) ^ early >> 3) +
                  schedule[i - 7] + (rotr(late, 17) ^ rotr(late, 19) ^ late >> 10);
  }
  HashState working = state;
  for (int i = 0; i < 64; ++i) {
    const auto [a, b, c, d, e, f, g, h] = working;
    const Word first = h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + ((e & f) ^ (~e & g)) +
                       kRounds[i] + schedule[i];
    const Word second = (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    working = {first + second, a, b, c, d + first, e, f, g};
  }
  for (int i = 0; i < 8; ++i) state[i] += working[i];
}

}  // namespace

std::string sha256(std::string_view bytes) {
  HashState state = root_bits<8>(0.5);
  const std::size_t whole = bytes.size() / 64 * 64;
  for (std::size_t i = 0; i < whole; i += 64) compress(state, &bytes[i]);
  std::string tail = std::string(bytes.substr(whole)) + '\x80';
  tail.resize(tail.size() <= 56 ? 56 : 120);
  for (int shift = 56; shift >= 0; shift -= 8)
    tail += static_cast<char>(std::uint64_t{bytes.size()} * 8 >> shift);
  for (std::size_t i = 0; i < tail.size(); i += 64) compress(state, &tail[i]);
  return fmt::format("{:08x}", fmt::join(state, ""));
}

}  // namespace koopmc
