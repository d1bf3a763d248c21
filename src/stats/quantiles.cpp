#include "src/stats/quantiles.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>
#include <numeric>

#include "src/stats/binomial.hpp"

namespace koopmc::stats {

double interpolated(double below, double above, double fraction) {
  if (fraction == 0 || below == above) return below;
  if (std::isinf(above)) return above;
  return std::isinf(below) ? below : below + fraction * (above - below);
}

double quantile(const std::vector<double>& sorted, double probability) {
  if (sorted.empty()) return NAN;
  const double position = probability * static_cast<double>(sorted.size() - 1);
  const auto index = static_cast<std::size_t>(position);
  return interpolated(sorted[index], sorted[std::min(index + 1, sorted.size() - 1)],
                      position - std::floor(position));
}

Estimate quantile_estimate(const std::vector<double>& sorted, double probability) {
  const std::uint64_t n = sorted.size();
  // How many values can be cut from an end while the quantile lies beyond them with 2.5% or less.
  const auto cut = [&](double share) {
    return first_count(
        0, n, [&](std::uint64_t k) { return binomial_cdf(k, n, share) > (1 - kConfidence) / 2; });
  };
  const std::uint64_t below = cut(probability);
  const std::uint64_t above = cut(1 - probability);
  return {quantile(sorted, probability), below > 0 ? sorted[below - 1] : -HUGE_VAL,
          above > 0 ? sorted[n - above] : HUGE_VAL};
}

Estimate mean_estimate(const std::vector<double>& values) {
  const auto n = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / n;
  if (n < 2 || !std::isfinite(mean)) return {mean, -HUGE_VAL, HUGE_VAL};
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  const double half = quantile(boost::math::students_t(n - 1), (1 + kConfidence) / 2) *
                      std::sqrt(squares / (n - 1) / n);
  return {mean, mean - half, mean + half};
}

Ranking rank(const std::vector<double>& values) {
  const std::size_t n = values.size();
  std::vector<std::pair<double, std::uint32_t>> pairs(n);
  for (std::uint32_t i = 0; i < n; ++i) pairs[i] = {values[i], i};
  boost::sort::pdqsort_branchless(pairs.begin(), pairs.end(),
                                  [](const auto& a, const auto& b) { return a.first < b.first; });
  Ranking ranking = {std::vector<double>(n), std::vector<std::uint32_t>(n), std::vector<double>(n)};
  for (std::size_t first = 0, end = 0; first < n; first = end) {
    for (end = first + 1; end < n && pairs[end].first == pairs[first].first;) ++end;
    for (std::size_t i = first; i < end; ++i) {
      std::tie(ranking.sorted[i], ranking.order[i]) = pairs[i];
      ranking.ranks[pairs[i].second] = static_cast<double>(first + end + 1) / 2;
    }
  }
  return ranking;
}

std::vector<float> standardised(const std::vector<double>& ranks) {
  const double mean = static_cast<double>(ranks.size() + 1) / 2;
  double squares = 0;
  for (const double value : ranks) squares += (value - mean) * (value - mean);
  if (squares == 0) return {};
  std::vector<float> result(ranks.size());
  std::transform(ranks.begin(), ranks.end(), result.begin(),
                 [&, scale = 1 / std::sqrt(squares)](double value) {
                   return static_cast<float>((value - mean) * scale);
                 });
  return result;
}

double correlation(const std::vector<float>& a, const std::vector<float>& b) {
  if (a.empty() || b.empty()) return NAN;
  return std::clamp(std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0), -1.0, 1.0);
}

}  // namespace koopmc::stats
