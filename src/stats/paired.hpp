// Two-sided tests on paired runs.
#pragma once

#include <cstdint>
#include <vector>

namespace koopmc::stats {

// Wilcoxon's signed-rank test. Zeros are dropped and ties share their rank. It is exact up to 50
// nonzero differences, and above that normal with the correction for ties.
double wilcoxon(const std::vector<double>& differences);

// The exact sign test, on the pairs that do not tie. On failures it is McNemar's.
double sign_test(std::uint64_t first_higher, std::uint64_t second_higher);

std::vector<double> holm_adjusted(const std::vector<double>& p_values);

}  // namespace koopmc::stats
