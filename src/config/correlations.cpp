#include "src/config/correlations.hpp"

#include <boost/math/distributions/normal.hpp>
#include <map>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

using Pairs = std::map<std::pair<std::size_t, std::size_t>, double>;  // of factors, to their rank

// A key, an export's column, or a key with the place or the axis of one of its numbers.
bool is_named(const Factor& factor, const PhysicalKey& key, const std::string& written) {
  const auto plainly = [](const std::string& name) {
    return replaced(replaced(replaced(lower_case(name), "_deg", ""), ".", "_"), "goal_0_", "goal_");
  };
  const int place = factor.slot - key.slot;
  std::vector<std::string> names = {key.path(), factor.name};
  if (key.width() > 1 && !key.is_tensor()) names.push_back(fmt::format("{}.{}", key.path(), place));
  if (key.width() == 3) names.push_back(fmt::format("{}.{}", key.path(), "xyz"[place]));
  return std::ranges::count(names, plainly(written), plainly) > 0;
}

std::size_t find_factor(const Field& field, const KeyTable& keys, std::vector<Factor>& factors,
                        Warnings& warnings) {
  const std::string written = field.text();
  std::vector<std::string> all;
  std::vector<std::string> matching;
  std::size_t found = 0;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const PhysicalKey& key = keys.at(factors[i].slot);
    all.push_back(key.width() == 1 ? key.path() : factors[i].name);
    if (!is_named(factors[i], key, written)) continue;
    matching.push_back(factors[i].name);
    found = i;
  }
  if (matching.empty()) {
    field.refuse(fmt::format("'{}' has no distribution. {}", written,
                             all.empty() ? "Give it one." : suggestion(written, all)));
  }
  if (matching.size() > 1) {
    field.refuse(fmt::format("'{}' is drawn as several numbers. Name one of them: {}.", written,
                             fmt::join(matching, ", ")));
  }
  Factor& factor = factors[found];
  if (factor.width > 1 || factor.kind == Factor::Kind::grid) {
    field.refuse(fmt::format(
        "'{}' is a grid, or is drawn as a whole, and so has no rank. Give a number a distribution.",
        written));
  }
  if (factor.kind == Factor::Kind::choice) {
    std::ranges::sort(factor.options);
    add_warning(warnings, field.path,
                "the ties of a choice make its rank correlation weaker than `rank`. Use a "
                "continuous distribution if the figure matters.");
  }
  return found;
}

Json read_pairs(const Field& item, const KeyTable& keys, std::vector<Factor>& factors, Pairs& pairs,
                Warnings& warnings) {
  Section section(item);
  std::vector<std::size_t> named;
  for (const Field& key : section.items("keys")) {
    named.push_back(find_factor(key, keys, factors, warnings));
    section.resolved["keys"].push_back(key.text());
  }
  const std::optional<double> rank = section.optional_number("rank", {-1, 1});
  Json resolved = section.finish();
  if (named.size() < 2) section.refuse("keys", "list two keys or more.");
  if (!rank) section.refuse("rank", "give Spearman's correlation, from −1 to 1.");
  for (std::size_t i = 0; i < named.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (named[i] == named[j]) section.refuse("keys", "one key is listed twice. Remove one.");
      if (!pairs.emplace(std::minmax(named[i], named[j]), rank.value_or(0)).second)
        section.refuse("keys", "an earlier item correlates the same two keys. Keep one.");
    }
  }
  return resolved;
}

// Cholesky's method, for a matrix that may be singular. Returns the first row that no such matrix
// can have, or the number of rows.
std::size_t factorise(const Pairs& pairs, Correlations& correlations) {
  constexpr double kRounding = 1e-12;
  const std::vector<std::size_t>& factors = correlations.factors;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    std::vector<double>& row = correlations.root.emplace_back();
    for (std::size_t j = 0; j <= i; ++j) {
      const auto pair = pairs.find({factors[j], factors[i]});
      // Normals with this correlation have that rank correlation.
      double left = pair != pairs.end() ? 2 * std::sin(kernels::kPi * pair->second / 6) : 0;
      if (i == j) left = 1;
      const std::vector<double>& other = correlations.root[j];
      for (std::size_t k = 0; k < j; ++k) left -= row[k] * other[k];
      if (i == j ? left < -kRounding : other[j] == 0 && left * left > kRounding) return i;
      if (i == j) row.push_back(left > kRounding ? std::sqrt(left) : 0);
      if (i != j) row.push_back(other[j] > 0 ? left / other[j] : 0);
    }
  }
  return factors.size();
}

}  // namespace

void Correlations::couple(std::vector<double>& units) const {
  std::vector<double> normals(units.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    normals[i] = quantile(boost::math::normal(), std::clamp(units[i], 0x1p-53, 1 - 0x1p-53));
    double mixed = 0;
    for (std::size_t j = 0; j <= i; ++j) mixed += root[i][j] * normals[j];
    if (root[i][i] != 1)
      units[i] = std::clamp(std::erfc(-mixed / std::sqrt(2.0)) / 2, 0x1p-53, 1 - 0x1p-53);
  }
}

Correlations read_correlations(Section& root, const KeyTable& keys, std::vector<Factor>& factors,
                               Warnings& warnings) {
  Pairs pairs;
  for (const Field& item : root.items("correlations"))
    root.resolved["correlations"].push_back(read_pairs(item, keys, factors, pairs, warnings));
  Correlations correlations;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const auto holds = [&](const auto& pair) {
      return pair.first.first == i || pair.first.second == i;
    };
    if (std::ranges::any_of(pairs, holds)) correlations.factors.push_back(i);
  }
  if (const std::size_t row = factorise(pairs, correlations); row < correlations.factors.size()) {
    root.refuse("correlations",
                fmt::format("those of {} cannot hold beside the others. A pair that is not listed "
                            "counts as uncorrelated: list it too, or weaken the rest.",
                            factors[correlations.factors[row]].name));
  }
  return correlations;
}

}  // namespace koopmc
