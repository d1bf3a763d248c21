#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>

#include "src/stats/binomial.hpp"
#include "src/stats/findings.hpp"
#include "src/stats/paired.hpp"
#include "src/stats/sentences.hpp"
#include "src/stats/tails.hpp"
#include "src/store/editions.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

struct Side {
  const ResultsReader* file;
  std::size_t controller;
  std::string label;

  std::size_t column_of(const std::string& metric) const {
    const std::vector<Metric>& columns = file->header().columns;
    return std::ranges::find(columns, metric, &Metric::name) - columns.begin();
  }
  // A function's solver, if it has one, is its own affair.
  bool does_not_report(const std::string& metric) const {
    const Registry& registry = *file->header().registry;
    const int column = registry.column_of(metric);
    return column < std::ssize(registry.columns) && registry.columns[column].of_solver &&
           (file->header().listed(controller).at("type") == "external" ||
            is_flight_code(file->header().listed(controller)));
  }
};

// It sorts them.
stats::Estimate median_of(std::vector<double>& values) {
  boost::sort::pdqsort(values.begin(), values.end());
  return stats::quantile_estimate(values, 0.5);
}

// Two failed runs tie; one failed run loses by an infinite margin. A user's metric may be negative,
// and then has no ratio.
Json compare_metric(const std::vector<double>& base, const std::vector<double>& other,
                    bool higher_is_better, const CompareOptions& options) {
  std::vector<double> differences(base.size());
  std::vector<double> ratios(base.size());
  std::uint64_t won = 0;
  std::uint64_t tied = 0;
  for (std::size_t i = 0; i < base.size(); ++i) {
    const double a = base[i];
    const double b = other[i];
    differences[i] = a == b ? 0 : b - a;
    ratios[i] = a == b ? 1 : b / a;
    won += (higher_is_better ? b > a : b < a) ? 1 : 0;
    tied += b == a ? 1 : 0;
  }
  const bool is_signed = std::min(std::ranges::min(base), std::ranges::min(other)) < 0;
  const stats::Estimate mean_difference = stats::mean_estimate(differences);
  const double wilcoxon = stats::wilcoxon(differences);
  const stats::Estimate median_difference = median_of(differences);
  std::vector<double> twentieths;
  for (int i = 1; i < 20; ++i) twentieths.push_back(stats::quantile(differences, i / 20.0));
  const double tail = higher_is_better ? 1 - options.quantile : options.quantile;
  Json found = {
      {"difference", estimate_json(median_difference)},
      {"mean_difference", estimate_json(mean_difference)},
      {"difference_quantiles", twentieths},
      {"ratio", estimate_json(is_signed ? stats::Estimate{NAN, NAN, NAN} : median_of(ratios))},
      {"won", won},
      {"tied", tied},
      {"lost", base.size() - won - tied},
      {"share_won", estimate_json(stats::proportion(won, base.size()))},
      {"p_value", stats::sign_test(won, base.size() - won - tied)},
      {"wilcoxon_p_value", wilcoxon},
      {"higher_is_better", higher_is_better},
      {"tail_quantile", tail},
      {"tail_difference", estimate_json(stats::quantile_difference(base, other, tail))}};
  const auto is_negative = [](double score) { return score < 0 && std::isfinite(score); };
  if (options.equivalent && std::ranges::none_of(base, is_negative) &&
      std::ranges::none_of(other, is_negative))
    found["equivalence"] = {
        {"percent", *options.equivalent},
        {"p_value", stats::equivalence_test(base, other, 1 + *options.equivalent / 100)}};
  return found;
}

template <class Fails>
Json compare_failures(const std::vector<std::uint8_t>& base, const std::vector<std::uint8_t>& other,
                      Fails fails) {
  std::array<std::uint64_t, 4> table{};
  for (std::size_t i = 0; i < base.size(); ++i)
    ++table.at((fails(base[i]) ? 1 : 0) + (fails(other[i]) ? 2 : 0));
  return {{"only_baseline", table[1]},
          {"only_controller", table[2]},
          {"both", table[3]},
          {"p_value", stats::sign_test(table[1], table[2])}};
}

// Holm's correction. Each test gets its verdict under that name.
void adjust(const std::vector<Json*>& tests, const char* verdict) {
  std::vector<double> p_values;
  p_values.reserve(tests.size());
  for (const Json* test : tests) p_values.push_back(test->at("p_value"));
  const std::vector<double> adjusted = stats::holm_adjusted(p_values);
  for (std::size_t i = 0; i < tests.size(); ++i) {
    (*tests[i])["p_adjusted"] = adjusted[i];
    (*tests[i])[verdict] = adjusted[i] <= 1 - stats::kConfidence;
  }
}

// The tests of a difference, of all pairs, are one family, and those of equivalence another.
void conclude(Json& comparisons) {
  std::vector<Json*> differences;
  for (Json& pair : comparisons) {
    differences.insert(differences.end(), {&pair["failures"], &pair["unsettled"]});
    for (Json& metric : pair["metrics"]) differences.push_back(&metric);
  }
  adjust(differences, "significant");
  std::vector<Json*> equivalences;
  for (Json* test : differences) {
    if (test->contains("equivalence")) equivalences.push_back(&test->at("equivalence"));
  }
  adjust(equivalences, "equivalent");
  for (Json& pair : comparisons) {
    for (const auto& [name, metric] : pair["metrics"].items()) {
      std::string sentence = sentence_for(name, metric, pair);
      metric["sentence"] = std::move(sentence);
    }
  }
}

std::vector<std::uint64_t> shared_runs(const ResultsReader& first, const ResultsReader& second) {
  const auto refuse = [&](const std::string& reason) {
    reject("{} and {} do not share their draws: {}. Run both with the same seed and distributions.",
           first.database().path(), second.database().path(), reason);
  };
  if (first.header().config.at("seed") != second.header().config.at("seed"))
    refuse("their seeds differ");
  const std::vector<std::uint64_t> own = first.runs();
  const std::vector<std::uint64_t> other = second.runs();
  std::vector<std::uint64_t> runs;
  std::set_intersection(own.begin(), own.end(), other.begin(), other.end(),
                        std::back_inserter(runs));
  const auto columns = first.input_columns(runs);
  const auto other_columns = second.input_columns(runs);
  const auto varies = [](const std::vector<double>& column) {
    return std::adjacent_find(column.begin(), column.end(), std::not_equal_to()) != column.end();
  };
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t j = 0; j < other_columns.size(); ++j) {
      const std::string& name = first.header().inputs[i];
      if (name == second.header().inputs[j] && varies(columns[i]) && varies(other_columns[j]) &&
          columns[i] != other_columns[j]) {
        refuse(name + " differs");
      }
    }
  }
  return runs;
}

// Those that both files hold by one definition.
std::vector<std::string> comparable_metrics(const Header& first, const Header& second,
                                            Warnings& warnings) {
  std::vector<std::string> metrics;
  std::vector<std::string> mixed;
  for (const std::string& name : first.metrics) {
    const auto passes_over = [&](const Header& file) {
      const auto column = std::ranges::find(file.columns, name, &Metric::name);
      return file.is_beside_the_point(static_cast<int>(column - file.columns.begin()));
    };
    if (!second.holds(name) || (passes_over(first) && passes_over(second))) continue;
    const Header& earlier = first.definitions() < second.definitions() ? first : second;
    const auto keys_in = [&](const Header& file) {
      return file.config.at("metrics").value(name, Json());
    };
    if (keys_in(first) != keys_in(second)) {
      add_warning(warnings, "metrics." + name,
                  "its keys differ between the files, so it is left out. Give both the same to "
                  "compare it.");
    } else if (std::ranges::count(
                   revised_metrics(earlier, std::max(first.definitions(), second.definitions())),
                   name) > 0) {
      mixed.push_back(name);
    } else {
      metrics.push_back(name);
    }
  }
  if (!mixed.empty()) {
    add_warning(
        warnings, "metrics.definitions",
        fmt::format(
            "the files hold {} by different definitions, so they are left out. Run the older "
            "campaign again to compare them.",
            fmt::join(mixed, ", ")));
  }
  return metrics;
}

std::vector<std::pair<Side, Side>> pairs_to_compare(const ResultsReader& first,
                                                    const ResultsReader* second,
                                                    const std::string& baseline) {
  const std::size_t base = baseline.empty() ? 0 : first.controller_named(baseline);
  std::vector<Side> sides;
  for (const ResultsReader* file : {&first, second}) {
    if (file == nullptr) continue;
    Json overview;
    if (file->header().controllers().size() > limits::kControllers) {
      if (file->header().stored_runs == 0) reject("There are no runs to compare.");
      add_overview(*file, file->runs(), overview);
    }
    std::vector<std::size_t> compared = controllers_in_full(file->header(), overview);
    if (file == &first && std::ranges::count(compared, base) == 0)
      compared.insert(std::ranges::lower_bound(compared, base), base);
    for (const std::size_t c : compared) {
      sides.push_back({file, c,
                       (second != nullptr ? file->database().path() + ":" : "") +
                           file->header().controllers()[c]});
    }
  }
  const auto name_of = [](const Side& side) {
    return side.file->header().controllers()[side.controller];
  };
  std::vector<std::pair<Side, Side>> pairs;
  for (const Side& a : sides) {
    for (const Side& b : sides) {
      if (baseline.empty() && a.file == &first && b.file == second && name_of(a) == name_of(b))
        pairs.emplace_back(a, b);
    }
  }
  if (!pairs.empty()) return pairs;
  const Side& chosen = *std::ranges::find(sides, base, &Side::controller);
  for (const Side& side : sides) {
    if (&side != &chosen) pairs.emplace_back(chosen, side);
  }
  return pairs;
}

}  // namespace

Json compare(const ResultsReader& first, const ResultsReader* second,
             const CompareOptions& options) {
  const auto pairs = pairs_to_compare(first, second, options.baseline);
  if (pairs.empty())
    reject("{} has one controller. Give a second results file, or run with two controllers.",
           first.database().path());
  const std::vector<std::uint64_t> runs =
      second != nullptr ? shared_runs(first, *second) : first.runs();
  if (runs.empty()) reject("There are no common runs to compare. {}", first.header().shortfall());
  std::vector<std::string> notes = caveats_of(first.header());
  for (const std::string& note : second != nullptr ? caveats_of(second->header()) : notes) {
    if (std::find(notes.begin(), notes.end(), note) == notes.end()) notes.push_back(note);
  }
  if (first.header().controllers().size() > limits::kControllers)
    notes.emplace_back("Of so large a sweep, only the best few variants are compared.");
  Warnings warnings = warnings_of(first.header());
  for (const Warning& warning : second != nullptr ? warnings_of(second->header()) : Warnings{}) {
    if (std::ranges::count(warnings, warning.message, &Warning::message) == 0)
      warnings.push_back(warning);
  }
  const std::vector<std::string> metrics =
      comparable_metrics(first.header(), (second != nullptr ? *second : first).header(), warnings);
  Json comparisons = Json::array();
  Scores base;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto& [a, b] = pairs[i];
    if (i == 0 || a.controller != pairs[i - 1].first.controller)
      base = a.file->scores(a.controller, runs);
    const Scores other = b.file->scores(b.controller, runs);
    Json pair = {{"baseline", a.label},
                 {"controller", b.label},
                 {"runs", runs.size()},
                 {"failures", compare_failures(base.statuses, other.statuses,
                                               [](int status) { return status != 0; })},
                 {"unsettled", compare_failures(base.settled, other.settled,
                                                [](int settled) { return settled == 0; })}};
    for (const std::string& name : metrics) {
      first.database().stop().throw_if_requested();
      if (a.does_not_report(name) || b.does_not_report(name)) continue;
      const Metric& column = a.file->header().columns[a.column_of(name)];
      const std::vector<double>& one = base.metrics[a.column_of(name)];
      const std::vector<double>& two = other.metrics[b.column_of(name)];
      const auto is_absent = [](double score) { return std::isinf(score); };
      if (column.is_margin &&
          (std::ranges::all_of(one, is_absent) || std::ranges::all_of(two, is_absent)))
        continue;
      pair["metrics"][name] = compare_metric(one, two, column.higher_is_better(), options);
    }
    comparisons.push_back(std::move(pair));
  }
  conclude(comparisons);
  Json findings = {{"confidence", stats::kConfidence},
                   {"notes", notes},
                   {"warnings", warnings_json(warnings)},
                   {"comparisons", comparisons},
                   {"quantile", options.quantile}};
  if (options.equivalent) findings["equivalent"] = *options.equivalent;
  return findings;
}

}  // namespace koopmc
