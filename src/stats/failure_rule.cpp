#include "src/stats/failure_rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

#include "src/stats/binomial.hpp"
#include "src/support/text.hpp"

namespace koopmc::stats {
namespace {

constexpr double kChance = 1e-3;       // that a condition is named by noise
constexpr double kWorthATerm = 0.1;    // of the first condition's strength
constexpr std::size_t kFitted = 4000;  // failures, and other runs; the rest are weighed in
using Rows = std::vector<std::uint32_t>;

double log_likelihood(double failures, double others) {
  const auto term = [&](double count) {
    return count > 0 ? count * std::log(count / (failures + others)) : 0;
  };
  return term(failures) + term(others);
}

// With as few digits as keep it between the two.
double round_between(double low, double high) {
  for (int digits = 1; digits < 17; ++digits) {
    const double rounded = parse_number(fmt::format("{:.{}g}", (low + high) / 2, digits)).value();
    if (low < rounded && rounded < high) return rounded;
  }
  return (low + high) / 2;
}

class RuleFinder {
 public:
  RuleFinder(const std::vector<InputColumn>& inputs, const std::vector<bool>& fails)
      : inputs_(inputs), fails_(fails) {
    const Rows all = shuffled_positions(fails.size());
    const auto middle = all.begin() + std::ssize(all) / 2;
    checked_.assign(middle, all.end());
    std::array<std::size_t, 2> seen{};
    for (auto row = all.begin(); row != middle; ++row) {
      if (++seen[fails[*row] ? 1 : 0] <= kFitted) fitted_.push_back(*row);
    }
    for (std::size_t kind = 0; kind < 2; ++kind)
      weights_[kind] = std::max(1.0, static_cast<double>(seen[kind]) / kFitted);
  }

  FailureRule find() const {
    FailureRule rule;
    const std::vector<Condition> firsts = conditions_for(fitted_);
    Rows fitted = fitted_;
    Rows checked = checked_;
    for (int clause = 0; clause < 2 && !firsts.empty(); ++clause) {
      const std::vector<Condition> found = clause_for(fitted, checked, rule, firsts[0].strength);
      if (found.empty()) break;
      rule.clauses.push_back(found);
      for (Rows* rows : {&fitted, &checked})
        std::erase_if(*rows, [&](std::uint32_t row) { return covers(found, row); });
    }
    std::vector<Condition> named;
    for (const auto& clause : rule.clauses) named.insert(named.end(), clause.begin(), clause.end());
    named.insert(named.end(), firsts.begin(), firsts.end());
    for (const Condition& one : named) {
      if (rule.strongest.size() < 2 && std::ranges::count(rule.strongest, one.input) == 0)
        rule.strongest.push_back(one.input);
    }
    rule.runs = checked_.size();
    rule.failures = failures_in(checked_);
    rule.covered_runs = rule.runs - checked.size();
    rule.covered_failures = rule.failures - failures_in(checked);
    return rule;
  }

 private:
  std::uint64_t failures_in(const Rows& rows) const {
    return std::ranges::count_if(rows, [&](std::uint32_t row) { return fails_[row]; });
  }

  bool covers(const std::vector<Condition>& clause, std::uint32_t row) const {
    return std::ranges::all_of(
        clause, [&](const Condition& one) { return one.holds(inputs_[one.input].values[row]); });
  }

  Rows within(Rows rows, const Condition& condition) const {
    const std::vector<float>& values = inputs_[condition.input].values;
    std::erase_if(rows, [&](std::uint32_t row) { return !condition.holds(values[row]); });
    return rows;
  }

  // Up to two conditions, the second among the runs that meet the first.
  std::vector<Condition> clause_for(Rows fitted, Rows checked, const FailureRule& earlier,
                                    double first_strength) const {
    std::vector<Condition> clause;
    while (clause.size() < 2) {
      const std::vector<Condition> candidates = conditions_for(fitted);
      if (candidates.empty() || candidates[0].strength < kWorthATerm * first_strength) break;
      const Condition& best = candidates[0];
      const auto repeats = [&](const Condition& one) {
        return one.input == best.input && one.side == best.side;
      };
      if (std::ranges::any_of(clause, repeats) ||
          (clause.empty() && !earlier.clauses.empty() && repeats(earlier.clauses[0][0])))
        break;
      Rows inside = within(checked, best);
      if (!is_beyond_chance(checked, inside)) break;
      clause.push_back(best);
      fitted = within(fitted, best);
      checked = std::move(inside);
    }
    return clause;
  }

  // Too many failures inside, or too many others outside. Binomial tails bound the exact test's.
  bool is_beyond_chance(const Rows& rows, const Rows& inside) const {
    if (inside.empty() || inside.size() == rows.size()) return false;
    const double share = static_cast<double>(inside.size()) / static_cast<double>(rows.size());
    const std::uint64_t failures = failures_in(rows);
    const std::uint64_t failures_inside = failures_in(inside);
    return 2 * std::min(
                   binomial_cdf(failures - failures_inside, failures, 1 - share),
                   binomial_cdf(inside.size() - failures_inside, rows.size() - failures, share)) <
           kChance;
  }

  // Each input's best, the strongest first. Of equals the later comes first, as the initial angle
  // does before q0.
  std::vector<Condition> conditions_for(const Rows& rows) const {
    std::vector<Condition> found;
    for (std::size_t input = inputs_.size(); input-- > 0;) {
      const Condition plain = best_cut(rows, input, false);
      const Condition sized = best_cut(rows, input, true);
      const Condition& best = sized.strength > plain.strength ? sized : plain;
      if (best.strength > 0) found.push_back(best);
    }
    std::ranges::stable_sort(found, std::greater(), &Condition::strength);
    return found;
  }

  Condition best_cut(const Rows& rows, std::size_t input, bool by_size) const {
    std::vector<std::pair<float, std::size_t>> sorted;
    std::array<double, 2> all{};  // others, failures
    bool has_negatives = false;
    for (const std::uint32_t row : rows) {
      const float value = inputs_[input].values[row];
      has_negatives = has_negatives || value < 0;
      const std::size_t kind =
          sorted.emplace_back(by_size ? std::abs(value) : value, fails_[row]).second;
      all[kind] += weights_[kind];
    }
    Condition best = {input};
    if (all[0] == 0 || all[1] == 0 || (by_size && !has_negatives)) return best;
    std::ranges::sort(sorted);
    std::array<double, 2> low{};
    std::size_t cut = 0;
    for (std::size_t i = 0; i + 1 < sorted.size(); ++i) {
      low[sorted[i].second] += weights_[sorted[i].second];
      const bool fails_low = low[1] * all[0] > low[0] * all[1];
      if (sorted[i].first == sorted[i + 1].first || (by_size && fails_low)) continue;
      const double strength = 2 * (log_likelihood(low[1], low[0]) - log_likelihood(all[1], all[0]) +
                                   log_likelihood(all[1] - low[1], all[0] - low[0]));
      if (strength <= best.strength) continue;
      using Side = Condition::Side;
      best = {input, by_size ? Side::beyond : (fails_low ? Side::below : Side::above), 0, strength};
      cut = i;
    }
    if (best.strength == 0) return best;
    // A few runs either way are chance, and would only add digits.
    const std::size_t slack = std::min(cut, sorted.size() - cut - 2) / 50;
    const bool is_discrete = cut > 0 && sorted[cut - 1].first == sorted[cut].first;
    best.threshold = is_discrete
                         ? round_between(sorted[cut].first, sorted[cut + 1].first)
                         : round_between(sorted[cut - slack].first, sorted[cut + 1 + slack].first);
    return best;
  }

  const std::vector<InputColumn>& inputs_;
  const std::vector<bool>& fails_;
  Rows fitted_;
  Rows checked_;
  std::array<double, 2> weights_{};
};

}  // namespace

bool Condition::holds(double value) const {
  return side == Side::below ? value < threshold
                             : (side == Side::above ? value : std::abs(value)) > threshold;
}

std::vector<std::uint32_t> shuffled_positions(std::size_t count) {
  Rows positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  std::mt19937_64 engine(count);  // std::shuffle differs between libraries
  for (std::size_t i = count; i > 1; --i) std::swap(positions[i - 1], positions[engine() % i]);
  return positions;
}

FailureRule find_failure_rule(const std::vector<InputColumn>& inputs,
                              const std::vector<bool>& fails) {
  return RuleFinder(inputs, fails).find();
}

}  // namespace koopmc::stats
