#include "src/stats/binomial.hpp"

#include <boost/math/special_functions/beta.hpp>

namespace koopmc::stats {

namespace {

// These two are the logarithms of a likelihood ratio against the failure rate q, averaged over the
// rates on one side of q. If the true rate is q or on the other side, such an average ever reaches
// 1/α with a chance of α at most, however long one waits (Ville's inequality).

double log_beta(double a, double b) {
  using boost::math::lgamma;
  return lgamma(a) + lgamma(b) - lgamma(a + b);
}

// Half of the weight is on the rate 0, and the other half evenly below q.
double evidence_of_less(double q, double failures, double successes) {
  const double at_q = failures * std::log(q) + successes * std::log1p(-q);
  const double spread = std::log(boost::math::ibeta(failures + 1, successes + 1, q) / q) +
                        log_beta(failures + 1, successes + 1);
  return (failures == 0 ? std::log1p(std::exp(spread)) : spread) - std::log(2.0) - at_q;
}

// The weight is even in the logarithm of the rate, from q to 1.
double evidence_of_more(double q, double failures, double successes) {
  if (failures == 0) return -HUGE_VAL;
  return std::log(boost::math::ibetac(failures, successes + 1, q) / -std::log(q)) +
         log_beta(failures, successes + 1) - failures * std::log(q) - successes * std::log1p(-q);
}

// The rate nearest to `inner` that is ruled out; `outer` if none is.
template <class Evidence>
double edge_of(Evidence evidence, double threshold, double inner, double outer) {
  for (int halving = 0; halving < 52; ++halving) {
    const double middle = (inner + outer) / 2;
    if (middle == inner || middle == outer) break;
    (evidence(middle) >= threshold ? outer : inner) = middle;
  }
  return outer;
}

Estimate success_at_any_time(std::uint64_t failures, std::uint64_t runs, double confidence) {
  if (runs == 0) return {NAN, 0, 1};
  const auto bad = static_cast<double>(failures);
  const auto good = static_cast<double>(runs - failures);
  const double rate = bad / (bad + good);
  const double threshold = -std::log1p(-confidence);
  return {
      1 - rate,
      1 - edge_of([&](double q) { return evidence_of_less(q, bad, good); }, threshold, rate, 1),
      1 - edge_of([&](double q) { return evidence_of_more(q, bad, good); }, threshold, rate, 0)};
}

}  // namespace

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

bool Assertion::is_demonstrated(std::uint64_t failures, std::uint64_t runs) const {
  if (stopping == Stopping::fixed)
    return binomial_cdf(failures, runs, 1 - probability) <= 1 - confidence;
  return failures < runs &&
         evidence_of_less(1 - probability, static_cast<double>(failures),
                          static_cast<double>(runs - failures)) >= -std::log1p(-confidence);
}

Verdict judge(std::uint64_t failures, std::uint64_t runs, const Assertion& asserted) {
  const auto [probability, confidence, stopping] = asserted;
  const std::uint64_t needed =
      first_count(failures + 1, std::uint64_t{1} << 53,
                  [&](std::uint64_t n) { return asserted.is_demonstrated(failures, n); });
  const Estimate success = stopping == Stopping::fixed
                               ? proportion(runs - failures, runs, confidence)
                               : success_at_any_time(failures, runs, confidence);
  return {runs >= needed ? "demonstrated" : (success.high < probability ? "refuted" : "undecided"),
          success, needed};
}

}  // namespace koopmc::stats
