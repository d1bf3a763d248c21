// Histograms of |q_v|, |ω| and |τ| over runs, at up to 100 times. Counts add up across batches,
// shards and back ends in bounded memory. A bin is a 32nd of an octave, read off a float's bits.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "kernels/core/real.hpp"

namespace koopmc {

inline constexpr std::uint32_t kBandBins = 2048;
inline constexpr int kBandShift = 18;                   // keeps five bits of the mantissa
inline constexpr std::int32_t kFirstBandBin = 87 << 5;  // 2⁻⁴⁰

struct BandCount {
  std::uint32_t key;  // (point · signals + signal) · kBandBins + bin
  std::uint32_t count;
};
using BandCounts = std::vector<BandCount>;

// NaN, which marks a failed run, lands in the top bin.
KOOPMC_INLINE std::uint32_t band_key(std::uint32_t series, float value) {
  std::int32_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  const std::int32_t bin = ((bits & 0x7fffffff) >> kBandShift) - kFirstBandBin;
  const std::int32_t top = kBandBins - 1;
  return series * kBandBins + static_cast<std::uint32_t>(bin < 0 ? 0 : (bin > top ? top : bin));
}

// The middle of a bin; zero for the bottom one and infinity for the top one.
inline double band_value(std::uint32_t bin) {
  if (bin == 0) return 0;
  if (bin == kBandBins - 1) return HUGE_VAL;
  const std::uint32_t bits = ((bin + kFirstBandBin) << kBandShift) | (1U << (kBandShift - 1));
  float value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

class BandHistogram {
 public:
  void add(std::uint32_t key, std::uint32_t count = 1) {
    const std::uint32_t index = key / kBandBins;
    if (index >= series_.size() || key - series_[index].first >= series_[index].counts.size())
      make_room(key);
    series_[index].counts[key - series_[index].first] += count;
  }
  void add(const BandCounts& counts) {
    for (const BandCount& entry : counts) add(entry.key, entry.count);
  }

  // Sorted by key.
  BandCounts sparse() const {
    BandCounts entries;
    for (const auto& [first, counts] : series_) {
      for (std::uint32_t i = 0; i < counts.size(); ++i) {
        if (counts[i] != 0) entries.push_back({first + i, counts[i]});
      }
    }
    return entries;
  }
  void clear() {
    for (Series& series : series_) series.counts.clear();
  }

 private:
  static constexpr std::uint32_t kOctave = 32;

  // Only the span of octaves that have been hit, which is usually a small part of them.
  struct Series {
    std::uint32_t first = 0;  // the key of counts[0]
    std::vector<std::uint32_t> counts;
  };

  [[gnu::noinline]] void make_room(std::uint32_t key) {
    if (key / kBandBins >= series_.size()) series_.resize(key / kBandBins + 1);
    auto& [first, counts] = series_[key / kBandBins];
    const std::uint32_t octave = key / kOctave * kOctave;
    if (counts.empty()) first = octave;
    if (key < first) {
      counts.insert(counts.begin(), first - octave, 0);
      first = octave;
    }
    if (key - first >= counts.size()) counts.resize(octave + kOctave - first);
  }

  std::vector<Series> series_;
};

}  // namespace koopmc
