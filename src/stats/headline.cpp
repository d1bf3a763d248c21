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

constexpr std::array kProbabilities = {0.5, 0.95};

// What the headline says of one controller.
struct Digest {
  std::uint64_t failed = 0;
  std::uint64_t unsettled = 0;
  std::vector<Selection> selections;  // [metric][probability][below, above]
  std::vector<double> kept = {};      // [run][metric]

  void see(std::size_t metric, double score) {
    for (std::size_t i = 4 * metric; i < 4 * metric + 4; ++i) selections[i].see(score);
  }
  bool is_found() const { return std::ranges::all_of(selections, &Selection::is_found); }
};

// The file is read once if the scores of the `shown` metrics take little memory.
std::vector<Digest> digests_of(const ResultsReader& results, const std::vector<int>& shown) {
  const Header& header = results.header();
  const std::uint64_t last = header.stored_runs - 1;
  std::vector<std::string> names(header.columns.size());
  std::vector<Selection> fresh;
  for (const int m : shown) {
    names[m] = header.columns[m].name;
    for (const double probability : kProbabilities) {
      const auto below = static_cast<std::uint64_t>(probability * static_cast<double>(last));
      fresh.insert(fresh.end(), {Selection(below), Selection(std::min(below + 1, last))});
    }
  }
  std::vector<Digest> all(header.controllers().size(), {0, 0, fresh});
  const bool keeps = header.stored_runs * all.size() * shown.size() <= 1 << 19;
  for (bool is_first = true; !std::ranges::all_of(all, &Digest::is_found); is_first = false) {
    if (is_first || !keeps) {
      results.for_each_record(names, [&](std::uint64_t, std::size_t c, const RunRecord& record) {
        Digest& own = all.at(c);
        own.failed += is_first && record.status != 0 ? 1 : 0;
        own.unsettled += is_first && record.settled == 0 ? 1 : 0;
        for (std::size_t m = 0; m < shown.size(); ++m) {
          const double score = record.score(shown[m]);
          if (keeps) own.kept.push_back(score);
          if (!keeps) own.see(m, score);
        }
      });
    }
    for (Digest& own : all) {
      for (std::size_t i = 0; i < own.kept.size(); ++i) own.see(i % shown.size(), own.kept[i]);
      for (Selection& selection : own.selections) selection.narrow();
    }
  }
  return all;
}

Json quantiles_json(const Header& header, const std::vector<int>& shown,
                    const std::vector<Selection>& selections) {
  Json metrics;
  for (std::size_t i = 0; i < selections.size(); i += 2) {
    const double probability = kProbabilities.at(i / 2 % 2);
    const double wanted = probability * static_cast<double>(header.stored_runs - 1);
    metrics[header.columns[shown[i / 4]].name]["quantiles"][fmt::format("{}", probability)]
           ["value"] = stats::interpolated(selections[i].value(), selections[i + 1].value(),
                                           wanted - std::floor(wanted));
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
  if (header.stored_runs > 0) {
    const std::vector<int> shown = header.headline_metrics();
    for (const Digest& own : digests_of(results, shown)) {
      Json& listed = findings["controllers"];
      listed.push_back({{"name", header.controllers()[listed.size()]},
                        {"failed", own.failed},
                        {"unsettled", own.unsettled},
                        {"metrics", quantiles_json(header, shown, own.selections)}});
    }
    findings["requirements"] = streamed_verdicts(results);
  }
  add_margins(results, findings);
  add_doubts(findings);
  add_failure_causes(results, findings);
  return findings;
}

}  // namespace koopmc
