#include "src/stats/paired.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "src/stats/binomial.hpp"

namespace koopmc::stats {

double wilcoxon(const std::vector<double>& differences) {
  std::vector<double> sizes;
  std::vector<bool> positive;
  for (const double difference : differences) {
    if (difference == 0) continue;
    sizes.push_back(std::abs(difference));
    positive.push_back(difference > 0);
  }
  const std::vector<double> ranks = rank(sizes).ranks;
  double total = 0;
  double squares = 0;
  double above = 0;
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    total += ranks[i];
    squares += ranks[i] * ranks[i];
    above += positive[i] ? ranks[i] : 0;
  }
  if (ranks.size() > 50) return std::erfc(std::abs(2 * above - total) / std::sqrt(2 * squares));

  // The distribution of twice the lesser rank sum, up to its observed value, under fair signs.
  std::vector<double> chance(static_cast<std::size_t>(2 * std::min(above, total - above)) + 1);
  chance[0] = 1;
  for (const double own : ranks) {
    const auto doubled = static_cast<std::size_t>(2 * own);
    for (std::size_t sum = chance.size(); sum-- > 0;)
      chance[sum] = (chance[sum] + (sum >= doubled ? chance[sum - doubled] : 0)) / 2;
  }
  return std::min(1.0, 2 * std::accumulate(chance.begin(), chance.end(), 0.0));
}

double sign_test(std::uint64_t first_higher, std::uint64_t second_higher) {
  return std::min(1.0, 2 * binomial_cdf(std::min(first_higher, second_higher),
                                        first_higher + second_higher, 0.5));
}

std::vector<double> holm_adjusted(const std::vector<double>& p_values) {
  std::vector<double> adjusted(p_values.size());
  double floor = 0;
  auto untested = static_cast<double>(p_values.size());
  for (const std::uint32_t index : rank(p_values).order) {
    adjusted[index] = floor = std::max(floor, std::min(1.0, untested-- * p_values[index]));
  }
  return adjusted;
}

}  // namespace koopmc::stats
