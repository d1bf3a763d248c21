// Reads a results file in short pages, so that a campaign that is writing to it is never held up.
#pragma once

#include <functional>

#include "src/registry/registry.hpp"
#include "src/store/header.hpp"

namespace koopmc {

// One controller's runs, by columns.
struct Scores {
  std::vector<std::uint8_t> statuses;
  std::vector<std::uint8_t> settled;
  std::vector<std::vector<double>> metrics;  // [column][run], as RunRecord::score gives them
  int first_margin = INT_MAX;

  void add(const RunRecord& record);
  RunRecord record(std::size_t run) const;
  std::ptrdiff_t failed() const { return std::ssize(statuses) - std::ranges::count(statuses, 0); }
  std::ptrdiff_t unsettled() const { return std::ranges::count(settled, 0); }
};

class ResultsReader {
 public:
  explicit ResultsReader(const std::string& path, const StopToken& stop = {},
                         SharedRegistry registry = make_registry())
      : database_(path, false, stop), header_(read_header(database_, std::move(registry))) {}

  const Header& header() const { return header_; }
  const Database& database() const { return database_; }
  std::size_t controller_named(const std::string& name) const;

  // Whole runs in ascending order, from `first` on, without bands.
  FinishedBatch page(std::uint64_t first, std::size_t runs) const;
  FinishedBatch only_run(std::uint64_t run) const;  // refuses one that is not there
  void for_each_page(const std::function<void(const FinishedBatch&)>& visit) const;

  // Faster than by pages. A record has these metrics, with NaN for a name that the file lacks. The
  // margins, if they are asked for, are the last.
  void for_each_record(const std::vector<std::string>& metrics, const RecordVisitor& visit) const;

  // The runs that are stored now, ascending. The two calls below keep to them, whatever is added.
  std::vector<std::uint64_t> runs() const;
  Scores scores(std::size_t controller, const std::vector<std::uint64_t>& runs) const;
  std::vector<std::vector<double>> input_columns(const std::vector<std::uint64_t>& runs) const;

  std::vector<Requirement> requirements() const;
  TuningPlan tuning_plan() const;

 private:
  // `select` starts with the run and has one parameter, the first run.
  void for_each_row(const std::string& select,
                    const std::function<void(const Statement&)>& visit) const;
  void for_each_listed(const std::string& select, const std::vector<std::uint64_t>& runs,
                       const std::function<void(const Statement&)>& visit) const;
  int status_named(std::string_view name) const;
  RunRecord record_in(const Statement& row) const;

  Database database_;
  Header header_;
  int first_margin_ = first_margin(header_.columns);
};

}  // namespace koopmc
