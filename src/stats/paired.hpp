// Two-sided tests on paired runs.
#pragma once

#include <cstdint>
#include <vector>

namespace koopmc::stats {

// Wilcoxon's signed-rank test. Zeros are dropped and ties share their rank. It is exact up to 50
// nonzero differences, and above that normal with the correction for ties.
double wilcoxon(const std::vector<double>& differences);

// McNemar's exact test on the runs that only one side failed.
double mcnemar(std::uint64_t only_first, std::uint64_t only_second);

std::vector<double> holm_adjusted(const std::vector<double>& p_values);

}  // namespace koopmc::stats
