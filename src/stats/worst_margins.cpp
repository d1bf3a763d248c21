#include "src/stats/findings.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

struct WorstMargins {
  std::array<std::pair<double, std::uint64_t>, kGrowthRate + 1> worst = {};  // with their runs
  std::uint64_t found = 0;                                                   // these three: runs
  std::uint64_t unstable = 0;
  std::uint64_t lacking = 0;  // though they did not fail

  void see(std::uint64_t run, const double* margins) {
    if (std::isnan(margins[0])) {
      ++lacking;
      return;
    }
    // Among unstable loops, which all have margins of 0, the fastest is the worst.
    const bool grows_most = found == 0 || margins[kGrowthRate] > worst[kGrowthRate].first;
    for (int m = 0; m <= kGrowthRate; ++m) {
      const bool is_worse =
          m == kGrowthRate || margins[m] == 0 ? grows_most : margins[m] < worst[m].first;
      if (found == 0 || is_worse) worst[m] = {margins[m], run};
    }
    ++found;
    unstable += margins[kGrowthRate] >= 0 ? 1 : 0;
  }
};

}  // namespace

void add_margins(const ResultsReader& results, Json& findings) {
  const Header& header = results.header();
  const int first = first_margin(header.columns);
  if (first == header.metric_count() || !header.has_metric(first)) return;
  std::vector<std::string> names(header.columns.size());
  for (int m = first; m <= first + kGrowthRate; ++m) names[m] = header.columns[m].name;
  std::vector<WorstMargins> all(header.controllers().size());
  results.for_each_record(names, [&](std::uint64_t run, std::size_t c, const RunRecord& record) {
    if (record.status == 0) all.at(c).see(run, &record.metrics[first]);
  });
  Warnings warnings;
  for (std::size_t c = 0; c < findings.at("controllers").size(); ++c) {
    const WorstMargins& own = all[c];
    Json& json = findings["controllers"][c]["margins"] = {
        {"runs", own.found}, {"unstable", own.unstable}, {"without_a_loop", own.lacking}};
    for (int m = 0; m <= kGrowthRate && own.found > 0; ++m)
      json["worst"][names[first + m]] = {{"value", own.worst[m].first},
                                         {"run", own.worst[m].second}};
    const std::string& name = header.controllers()[c];
    const bool is_known =
        std::ranges::any_of(header.warnings.value_or(Warnings{}), [&](const Warning& one) {
          return one.key == "metrics.margins" &&
                 one.message.find("'" + name.substr(0, name.find('[')) + "'") != std::string::npos;
        });
    if (own.lacking == 0 || is_known || warnings.size() >= limits::kControllers) continue;
    add_warning(
        warnings, "metrics.margins",
        fmt::format("'{}' has no linear loop in {} runs, which have no margins and break any "
                    "requirement on one. Near the goal the law or a torque switches or is "
                    "dead, a wheel is full, or the craft has not detumbled.",
                    name, own.lacking));
  }
  for (const Json& one : warnings_json(warnings)) findings.at("warnings").push_back(one);
}

}  // namespace koopmc
