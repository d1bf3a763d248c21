#include <bit>

#include "src/stats/findings.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// Finds the value at one position in sorted order, in fixed memory and with no temporary file: each
// pass over the values narrows its range a thousandfold. Values are zero or more, so their bits
// sort as they do.
class Selection {
 public:
  explicit Selection(std::uint64_t position) : position_(position) {}

  bool is_found() const { return low_ == high_; }
  double value() const { return std::bit_cast<double>(low_); }

  void see(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(std::abs(value));
    if (bits < low_ || bits > high_) return;
    Bin& bin = bins_[(bits - low_) >> shift_];
    bin = {bin.count + 1, std::min(bin.low, bits), std::max(bin.high, bits)};
  }

  void narrow() {
    auto bin = bins_.begin();
    for (; bin + 1 != bins_.end() && position_ >= bin->count; ++bin) position_ -= bin->count;
    high_ = bin->high;
    low_ = std::min(bin->low, high_);
    shift_ = std::max(static_cast<int>(std::bit_width(high_ - low_)) - kBits, 0);
    std::ranges::fill(bins_, Bin{});
  }

 private:
  static constexpr int kBits = 10;
  struct Bin {
    std::uint64_t count = 0;
    std::uint64_t low = UINT64_MAX;
    std::uint64_t high = 0;
  };

  std::uint64_t position_;  // among the values in the range
  std::uint64_t low_ = 0;
  std::uint64_t high_ = INT64_MAX;
  int shift_ = 63 - kBits;
  std::vector<Bin> bins_ = std::vector<Bin>(1 << kBits);
};

// Of the headline metrics.
Json streamed_quantiles(const ResultsReader& results, std::size_t controller) {
  constexpr std::array probabilities = {0.5, 0.95};
  const std::uint64_t last = results.header().stored_runs - 1;
  std::vector<Selection> selections;  // [metric][probability][below, above]
  std::string select = "SELECT status = 'ok', settled";
  const std::vector<int> shown = results.header().headline_metrics();
  for (const int m : shown) {
    select += fmt::format(", {}", results.header().columns[m].name);
    for (const double probability : probabilities) {
      const auto below = static_cast<std::uint64_t>(probability * static_cast<double>(last));
      selections.insert(selections.end(), {Selection(below), Selection(std::min(below + 1, last))});
    }
  }
  Statement rows(results.database(),
                 fmt::format("{} FROM results WHERE controller = {}", select, controller));
  while (!std::ranges::all_of(selections, &Selection::is_found)) {
    for (RunRecord record = {0, 0, std::vector<double>(shown.size())}; rows.next();) {
      record.status = rows.integer(0) != 0 ? 0 : 1;
      record.settled = static_cast<int>(rows.integer(1));
      for (int m = 0; m < std::ssize(shown); ++m) record.metrics.at(m) = rows.real(2 + m);
      for (int i = 0; i < std::ssize(selections); ++i) selections[i].see(record.score(i / 4));
    }
    for (Selection& selection : selections) selection.narrow();
  }
  Json metrics;
  for (std::size_t i = 0; i < selections.size(); i += 2) {
    const double probability = probabilities.at(i / 2 % 2);
    const double wanted = probability * static_cast<double>(last);
    metrics[results.header().columns[shown[i / 4]].name]["quantiles"]
           [fmt::format("{}", probability)]["value"] = stats::interpolated(
               selections[i].value(), selections[i + 1].value(), wanted - std::floor(wanted));
  }
  return metrics;
}

}  // namespace

Json headline(const ResultsReader& results) {
  const Header& header = results.header();
  Json findings = {{"campaign", header.to_json()}, {"runs", header.stored_runs},
                   {"notes", caveats_of(header)},  {"warnings", warnings_json(warnings_of(header))},
                   {"controllers", Json::array()}, {"requirements", Json::array()}};
  if (header.roster.has_sweep() && header.stored_runs > 0) {
    add_overview(results, results.runs(), findings);
    add_margins(results, findings);
    add_doubts(findings);
    add_failure_causes(results, findings);
    return findings;
  }
  const std::vector<std::string>& names = header.controllers();
  struct Counts {
    std::uint64_t failed = 0;
    std::uint64_t unsettled = 0;
  };
  std::vector<Counts> counts(names.size());
  results.for_each_record({}, [&](std::uint64_t, std::size_t controller, const RunRecord& record) {
    counts.at(controller).failed += record.status != 0 ? 1 : 0;
    counts.at(controller).unsettled += record.settled == 0 ? 1 : 0;
  });
  for (std::size_t c = 0; c < names.size() && header.stored_runs > 0; ++c) {
    Json controller = {
        {"name", names[c]}, {"failed", counts[c].failed}, {"unsettled", counts[c].unsettled}};
    controller["metrics"] = streamed_quantiles(results, c);
    findings["controllers"].push_back(controller);
  }
  if (header.stored_runs > 0) findings["requirements"] = streamed_verdicts(results);
  add_margins(results, findings);
  add_doubts(findings);
  add_failure_causes(results, findings);
  return findings;
}

}  // namespace koopmc
