#include "src/stats/sobol_indices.hpp"

namespace koopmc::stats {
namespace {

Estimate ratio_of_means(const std::vector<double>& above, const std::vector<double>& below) {
  const double scale = mean_estimate(below).value;
  const double ratio = mean_estimate(above).value / scale;
  std::vector<double> influence(above.size());
  for (std::size_t i = 0; i < above.size(); ++i)
    influence[i] = ratio + (above[i] - ratio * below[i]) / scale;
  return mean_estimate(influence);
}

}  // namespace

SobolIndex sobol_index(const std::vector<double>& a, const std::vector<double>& b,
                       const std::vector<double>& mixed) {
  const double mean = (mean_estimate(a).value + mean_estimate(b).value) / 2;
  std::vector<double> variance(a.size());
  std::vector<double> first(a.size());
  std::vector<double> total(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    variance[i] = ((a[i] - mean) * (a[i] - mean) + (b[i] - mean) * (b[i] - mean)) / 2;
    first[i] = (b[i] - mean) * (mixed[i] - a[i]);
    total[i] = (mixed[i] - a[i]) * (mixed[i] - a[i]) / 2;
  }
  return {ratio_of_means(first, variance), ratio_of_means(total, variance)};
}

}  // namespace koopmc::stats
