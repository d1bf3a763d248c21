#include "src/engine/sampling_plan.hpp"

#include <algorithm>
#include <bit>
#include <boost/random/sobol.hpp>

#include "kernels/core/random.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr std::uint32_t kScramblePosition = 0xffffffff;

// The finaliser of SplitMix64.
std::uint64_t mixed(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

// Owen's nested scrambling: whether a digit flips depends on all the digits before it.
std::uint32_t scrambled(std::uint32_t digits, std::uint64_t key) {
  std::uint32_t flips = 0;
  for (int bit = 31; bit >= 0; --bit) {
    const std::uint64_t node = ((std::uint64_t{1} << 32) | digits) >> (bit + 1);
    flips |= static_cast<std::uint32_t>(mixed(key + node * 0x9e3779b97f4a7c15) >> 63) << bit;
  }
  return digits ^ flips;
}

// A Feistel network, repeated until its value is in range, permutes 0 … count − 1 without a table.
std::uint64_t permuted(std::uint64_t index, std::uint64_t count, std::uint64_t key) {
  const int half = std::max(2, (static_cast<int>(std::bit_width(count)) + 1) / 2);
  const std::uint64_t mask = (std::uint64_t{1} << half) - 1;
  do {
    for (std::uint64_t round = 1; round <= 8; ++round) {
      const std::uint64_t low = index & mask;
      index = (low << half) | (((index >> half) ^ mixed(key + (round << 32) + low)) & mask);
    }
  } while (index >= count);
  return index;
}

}  // namespace

double random_unit(std::uint64_t seed, std::uint64_t run, std::uint64_t stream,
                   std::uint32_t position) {
  const auto words = kernels::random_words(seed, run, stream, position);
  return static_cast<double>(((std::uint64_t{words[0]} << 21) | (words[1] >> 11)) | 1) * 0x1p-53;
}

SamplingPlan::SamplingPlan(const Config& config, const std::vector<std::string>& names)
    : seed_(config.simulation.seed),
      sampling_(config.sampling),
      cells_(config.cells),
      runs_per_cell_(config.runs_per_cell) {
  for (const std::string& name : names)
    streams_.push_back(kernels::kFirstKeyStream | (mixed(text_hash(name)) >> 9));
  if (sampling_ != Sampling::sobol || names.empty()) return;
  directions_.resize(names.size());
  boost::random::sobol engine(names.size());
  for (int bit = 0; bit < 32; ++bit) {
    // The engine walks in Gray-code order and skips the origin; this point has the code 2^bit.
    engine.seed((std::uint64_t{2} << bit) - 2);
    for (auto& direction : directions_)
      direction.at(bit) = static_cast<std::uint32_t>(engine() >> 32);
  }
}

double SamplingPlan::coordinate(std::uint64_t run, std::size_t dimension,
                                std::uint32_t attempt) const {
  const double independent = random_unit(seed_, run, streams_[dimension], attempt);
  if (sampling_ == Sampling::random || attempt > 0) return independent;
  const auto words =
      kernels::random_words(seed_, run % cells_, streams_[dimension], kScramblePosition);
  const std::uint64_t key = (std::uint64_t{words[0]} << 32) | words[1];
  const std::uint64_t index = run / cells_;
  std::uint32_t digits = 0;
  for (int bit = 0; sampling_ == Sampling::sobol && (index >> bit) != 0; ++bit) {
    digits ^= ((index >> bit) & 1) != 0 ? directions_[dimension].at(bit) : 0;
  }
  const double unit =
      sampling_ == Sampling::sobol
          ? (scrambled(digits, key) + independent) * 0x1p-32
          : (static_cast<double>(permuted(index % runs_per_cell_, runs_per_cell_, key)) +
             independent) /
                static_cast<double>(runs_per_cell_);
  return std::min(unit, 1 - 0x1p-53);
}

}  // namespace koopmc
