#include "src/cli/commands.hpp"
#include "src/stats/findings.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {

// By pages, so that its memory does not grow with the file.
int export_csv(const Options& options) {
  const ResultsReader results(options.results.at(0), options.campaign.stop);
  const Header& header = results.header();
  warn(header.shortfall());
  warn(warnings_of(header));
  std::vector<std::string> names = header.controllers();
  for (std::string& name : names) name = csv_field(name);
  fmt::print("run,controller,status,settled,{},{}\n",
             fmt::join(names_of(header.exported_metrics()), ","), fmt::join(header.inputs, ","));
  results.for_each_page([&](const FinishedBatch& stored) {
    const FinishedBatch batch = header.as_exported(stored);
    auto record = batch.records.begin();
    for (std::size_t i = 0; i < batch.runs.size(); ++i) {
      const double* first = &batch.inputs[i * header.inputs.size()];
      const std::string inputs =
          fmt::format("{}", fmt::join(first, first + header.inputs.size(), ","));
      for (const std::string& name : names) {
        fmt::print("{},{},{},{},{},{}\n", batch.runs[i], name, kStatusNames.at(record->status),
                   record->settled, fmt::join(record->metrics, ","), inputs);
        ++record;
      }
    }
  });
  return kDone;
}

int replay(const Options& options) {
  ReplayOptions wanted = options.replay;
  wanted.on_rows = [is_first = true](const Table& steps) mutable {
    if (std::exchange(is_first, false)) {
      std::vector<std::string> names = steps.columns;
      for (std::string& name : names) name = csv_field(name);
      fmt::print("{}\n", fmt::join(names, ","));
    }
    for (std::size_t row = 0; row < steps.rows(); ++row) {
      const double* first = &steps.values[row * steps.columns.size()];
      fmt::print("{:.12g},{}\n", *first, fmt::join(first + 1, first + steps.columns.size(), ","));
    }
  };
  Campaign::replay_with(options.results.at(0), options.run, options.controller, wanted,
                        options.campaign);
  return kDone;
}

int loop(const Options& options) {
  const Table table = Campaign::open_loops(options.results.at(0), options.runs, options.controller,
                                           options.campaign);
  fmt::print("{}\n", fmt::join(table.columns, ","));
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const double* first = &table.values[row * table.columns.size()];
    fmt::print("{:.0f},{},{}\n", first[0], "xyz"[static_cast<int>(first[1])],
               fmt::join(first + 2, first + table.columns.size(), ","));
  }
  return kDone;
}

}  // namespace koopmc::cli
