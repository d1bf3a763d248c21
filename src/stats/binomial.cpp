#include "src/stats/binomial.hpp"

#include <boost/math/special_functions/beta.hpp>

namespace koopmc::stats {

double binomial_cdf(std::uint64_t count, std::uint64_t trials, double probability) {
  if (count >= trials) return 1;
  return boost::math::ibetac(static_cast<double>(count + 1), static_cast<double>(trials - count),
                             probability);
}

Estimate proportion(std::uint64_t count, std::uint64_t trials, double confidence) {
  const auto hits = static_cast<double>(count);
  const auto misses = static_cast<double>(trials - count);
  return {hits / (hits + misses),
          count == 0 ? 0 : boost::math::ibeta_inv(hits, misses + 1, 1 - confidence),
          count == trials ? 1 : boost::math::ibeta_inv(hits + 1, misses, confidence)};
}

Verdict judge(std::uint64_t failures, std::uint64_t runs, double probability, double confidence) {
  const std::uint64_t needed =
      first_count(failures + 1, std::uint64_t{1} << 53, [&](std::uint64_t n) {
        return binomial_cdf(failures, n, 1 - probability) <= 1 - confidence;
      });
  const Estimate success = proportion(runs - failures, runs, confidence);
  return {runs >= needed ? "demonstrated" : (success.high < probability ? "refuted" : "undecided"),
          success, needed};
}

}  // namespace koopmc::stats
