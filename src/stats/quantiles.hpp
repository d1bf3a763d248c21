// Order statistics. Values may be infinite, which is how a failed run counts.
#pragma once

#include <cstdint>
#include <vector>

namespace koopmc::stats {

inline constexpr double kConfidence = 0.95;  // of every two-sided interval

struct Estimate {
  double value;
  double low;
  double high;
};

// Between two neighbours in order; `fraction` lies in [0, 1).
double interpolated(double below, double above, double fraction);

// Linear interpolation, as NumPy's default.
double quantile(const std::vector<double>& sorted, double probability);

// With the distribution-free interval between two order statistics. An end that the sample is too
// small to give is infinite.
Estimate quantile_estimate(const std::vector<double>& sorted, double probability);

// Student's interval. Nothing is finite unless every value is.
Estimate mean_estimate(const std::vector<double>& values);

struct Ranking {
  std::vector<double> sorted;
  std::vector<std::uint32_t> order;  // sorted[i] = values[order[i]]
  std::vector<double> ranks;         // from 1; ties share their mean
};
Ranking rank(const std::vector<double>& values);

// Ranks centred and scaled to unit length, so that a dot product is Spearman's correlation. Empty
// if all are tied.
std::vector<float> standardised(const std::vector<double>& ranks);
double correlation(const std::vector<float>& a, const std::vector<float>& b);

}  // namespace koopmc::stats
