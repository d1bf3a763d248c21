#include "src/stats/tails.hpp"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>

#include "src/stats/binomial.hpp"

namespace koopmc::stats {

Estimate quantile_difference(const std::vector<double>& base, const std::vector<double>& other,
                             double probability) {
  const auto estimate_of = [&](std::vector<double> values) {
    boost::sort::pdqsort(values.begin(), values.end());
    return quantile_estimate(values, probability);
  };
  const Estimate a = estimate_of(base);
  const Estimate b = estimate_of(other);
  const double difference = b.value - a.value;
  if (!std::isfinite(difference)) return {difference, -HUGE_VAL, HUGE_VAL};
  if (base == other) return {0, 0, 0};
  // Two more runs that disagree, since a few that all agree do not show that all do.
  double only_a = 1;
  double only_b = 1;
  double both = 0;
  for (std::size_t i = 0; i < base.size(); ++i) {
    const bool a_beyond = base[i] > a.value;
    const bool b_beyond = other[i] > b.value;
    both += a_beyond && b_beyond ? 1 : 0;
    only_a += a_beyond && !b_beyond ? 1 : 0;
    only_b += b_beyond && !a_beyond ? 1 : 0;
  }
  const double neither = static_cast<double>(base.size()) + 2 - both - only_a - only_b;
  const double correlation =
      (both * neither - only_a * only_b) /
      std::sqrt((both + only_a) * (both + only_b) * (neither + only_a) * (neither + only_b));
  const auto joined = [&](double one, double two) {
    return std::isinf(one + two) ? HUGE_VAL
                                 : std::sqrt(one * one + two * two - 2 * correlation * one * two);
  };
  return {difference, difference - joined(b.value - b.low, a.high - a.value),
          difference + joined(b.high - b.value, a.value - a.low)};
}

double equivalence_test(const std::vector<double>& base, const std::vector<double>& other,
                        double factor) {
  std::uint64_t high = 0;
  std::uint64_t low = 0;
  for (std::size_t i = 0; i < base.size(); ++i) {
    const bool is_lost = !std::isfinite(base[i] + other[i]);
    high += is_lost || other[i] > factor * base[i] ? 1 : 0;
    low += is_lost || base[i] > factor * other[i] ? 1 : 0;
  }
  return binomial_cdf(std::max(high, low), base.size(), 0.5);
}

}  // namespace koopmc::stats
