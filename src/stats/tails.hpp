// What a median ratio leaves unsaid about two controllers' paired scores.
#pragma once

#include "src/stats/quantiles.hpp"

namespace koopmc::stats {

// The other's quantile less the baseline's. The interval joins the two distribution-free ones, with
// the correlation of the runs' lying beyond them, by Zou and Donner's rule.
Estimate quantile_difference(const std::vector<double>& base, const std::vector<double>& other,
                             double probability);

// The p-value against a median ratio outside [1 / factor, factor], by two one-sided sign tests. The
// scores are not negative. A pair with an infinite one counts as outside on both sides.
double equivalence_test(const std::vector<double>& base, const std::vector<double>& other,
                        double factor);

}  // namespace koopmc::stats
