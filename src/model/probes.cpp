#include "src/model/probes.hpp"

namespace koopmc {

void Probes::check_each(Warnings& warnings, const Check& check, double least_share) const {
  const std::vector<Draw>& draws = least_share > 0 ? typical : all;
  std::vector<std::pair<Warning, double>> found;  // with its number of draws
  for (const Draw& draw : draws) {
    const std::optional<Warning> problem = check(draw);
    if (!problem) continue;
    auto known =
        std::ranges::find(found, problem->key, [](const auto& one) { return one.first.key; });
    if (known == found.end()) known = found.emplace(known, *problem, 0);
    ++known->second;
  }
  for (const auto& [problem, count] : found) {
    const double share = count / static_cast<double>(draws.size());
    if (share >= least_share)
      add_warning(warnings, problem.key, (share < 1 ? "in some draws, " : "") + problem.message);
  }
}

bool nearly_equal(double a, double b) { return std::abs(a - b) <= 1e-13 * std::abs(a); }

bool nearly_equal(const kernels::Mat3<double>& a, const kernels::Mat3<double>& b) {
  double size = 0;
  double difference = 0;
  for (int i = 0; i < 9; ++i) {
    size += std::abs(a[i / 3][i % 3]);
    difference += std::abs(a[i / 3][i % 3] - b[i / 3][i % 3]);
  }
  return difference <= 1e-13 * size;
}

}  // namespace koopmc
