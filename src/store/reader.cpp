#include "src/store/reader.hpp"

#include <algorithm>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

std::string select_results(const Header& header, const char* tables = "results") {
  std::string select = "SELECT run, status, settled";
  for (int m = 0; m < header.metric_count(); ++m)
    select += header.has_metric(m) ? fmt::format(", \"{}\"", header.columns[m].name) : ", NULL";
  return select + " FROM " + tables;
}

std::string select_inputs(const Header& header) {
  return fmt::format("SELECT run, {} FROM inputs", fmt::join(header.inputs, ", "));
}

}  // namespace

void Scores::add(const RunRecord& record) {
  statuses.push_back(record.status);
  settled.push_back(record.settled);
  metrics.resize(record.metrics.size());
  first_margin = record.first_margin;
  for (int m = 0; m < std::ssize(metrics); ++m) metrics[m].push_back(record.score(m));
}

RunRecord Scores::record(std::size_t run) const {
  RunRecord own = {statuses.at(run), settled.at(run), {}, first_margin};
  for (const std::vector<double>& column : metrics) own.metrics.push_back(column[run]);
  return own;
}

std::size_t ResultsReader::controller_named(const std::string& name) const {
  const std::vector<std::string>& names = header_.controllers();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    reject("{}: no controller is named '{}'. {}", database_.path(), name,
           names.size() <= limits::kControllers
               ? suggestion(name, names)
               : fmt::format("They are named as '{}'; `koopmc export` lists them.", names.back()));
  }
  return found - names.begin();
}

int ResultsReader::status_named(std::string_view name) const {
  const auto* status = std::ranges::find(kStatusNames, name);
  if (status == kStatusNames.end()) database_.report_damage("a run has an unknown status");
  return static_cast<int>(status - kStatusNames.begin());
}

RunRecord ResultsReader::record_in(const Statement& row) const {
  RunRecord record = {status_named(row.bytes(1)), static_cast<int>(row.integer(2)),
                      std::vector<double>(header_.columns.size()), first_margin_};
  for (int m = 0; m < header_.metric_count(); ++m) {
    record.metrics.at(m) = row.real(3 + m);
    if (record.status == 0 && m < first_margin_ && std::isnan(record.metrics.at(m)) &&
        header_.has_metric(m))
      database_.report_damage("a metric is missing");
  }
  return record;
}

FinishedBatch ResultsReader::page(std::uint64_t first, std::size_t runs) const {
  FinishedBatch batch;
  Statement results(
      database_, select_results(header_) + " WHERE run BETWEEN ? AND ? ORDER BY run, controller");
  Statement inputs(database_, select_inputs(header_) + " WHERE run >= ? ORDER BY run LIMIT ?");
  database_.execute("BEGIN");
  for (inputs.with(static_cast<std::int64_t>(first)).with(static_cast<std::int64_t>(runs));
       inputs.next();) {
    batch.runs.push_back(inputs.integer(0));
    for (int i = 1; i <= static_cast<int>(header_.inputs.size()); ++i)
      batch.inputs.push_back(inputs.real(i));
  }
  if (!batch.runs.empty()) {
    results.with(static_cast<std::int64_t>(batch.runs.front()))
        .with(static_cast<std::int64_t>(batch.runs.back()));
    while (results.next()) {
      // The others are only begun.
      if (std::ranges::binary_search(batch.runs, static_cast<std::uint64_t>(results.integer(0))))
        batch.records.push_back(record_in(results));
    }
  }
  database_.execute("COMMIT");
  if (batch.records.size() != batch.runs.size() * header_.controllers().size())
    database_.report_damage("a run is not whole");
  return batch;
}

FinishedBatch ResultsReader::only_run(std::uint64_t run) const {
  FinishedBatch stored = page(run, 1);
  if (!stored.runs.empty() && stored.runs[0] == run) return stored;
  reject(
      "{}: there is no run {} in it. It holds {} runs, counted from 0; `koopmc export` lists them.",
      database_.path(), run, header_.stored_runs);
}

void ResultsReader::for_each_page(const std::function<void(const FinishedBatch&)>& visit) const {
  std::uint64_t seen = 0;
  const std::size_t size = std::min<std::size_t>(4096, (1 << 18) / header_.controllers().size());
  for (FinishedBatch batch = page(0, size); !batch.runs.empty();
       batch = page(batch.runs.back() + 1, size)) {
    database_.stop().throw_if_requested();
    seen += batch.runs.size();
    visit(batch);
  }
  if (seen < header_.stored_runs) database_.report_damage("runs are missing");
}

void ResultsReader::for_each_record(const std::vector<std::string>& metrics,
                                    const RecordVisitor& visit) const {
  std::string select = "SELECT run, controller, status, settled";
  std::vector<std::size_t> held;
  for (std::size_t m = 0; m < metrics.size(); ++m) {
    if (!header_.holds(metrics[m])) continue;
    held.push_back(m);
    select += fmt::format(", \"{}\"", metrics[m]);
  }
  RunRecord record = {0, 0, std::vector<double>(metrics.size(), NAN),
                      static_cast<int>(metrics.size()) - (header_.metric_count() - first_margin_)};
  for (Statement rows(database_, select + " FROM results"); rows.next();) {
    database_.stop().throw_if_requested();
    record.status = status_named(rows.bytes(2));
    record.settled = static_cast<int>(rows.integer(3));
    for (int i = 0; i < std::ssize(held); ++i) record.metrics[held[i]] = rows.real(4 + i);
    visit(rows.integer(0), rows.integer(1), record);
  }
}

void ResultsReader::for_each_row(const std::string& select,
                                 const std::function<void(const Statement&)>& visit) const {
  Statement rows(database_, select + " ORDER BY run LIMIT 16384");
  for (std::int64_t first = 0, before = -1; first > before;) {
    database_.stop().throw_if_requested();
    before = first;
    for (rows.with(first); rows.next(); first = rows.integer(0) + 1) visit(rows);
  }
}

void ResultsReader::for_each_listed(const std::string& select,
                                    const std::vector<std::uint64_t>& runs,
                                    const std::function<void(const Statement&)>& visit) const {
  std::size_t next = 0;
  for_each_row(select, [&](const Statement& row) {
    if (next == runs.size() || static_cast<std::uint64_t>(row.integer(0)) != runs[next]) return;
    ++next;
    visit(row);
  });
  if (next < runs.size()) database_.report_damage("a run is not whole");
}

std::vector<std::uint64_t> ResultsReader::runs() const {
  std::vector<std::uint64_t> all;
  for_each_row("SELECT run FROM inputs WHERE run >= ?",
               [&](const Statement& row) { all.push_back(row.integer(0)); });
  if (all.size() < header_.stored_runs) database_.report_damage("runs are missing");
  return all;
}

Scores ResultsReader::scores(std::size_t controller, const std::vector<std::uint64_t>& runs) const {
  Scores all;
  all.metrics.resize(header_.columns.size());
  for (std::vector<double>& column : all.metrics) column.reserve(runs.size());
  // Among many controllers, looking each row up is faster than passing over the others.
  const char* tables =
      header_.controllers().size() > 16 ? "inputs CROSS JOIN results USING (run)" : "results";
  for_each_listed(fmt::format("{} WHERE controller = {} AND run >= ?",
                              select_results(header_, tables), controller),
                  runs, [&](const Statement& row) { all.add(record_in(row)); });
  return all;
}

std::vector<std::vector<double>> ResultsReader::input_columns(
    const std::vector<std::uint64_t>& runs) const {
  std::vector<std::vector<double>> columns(header_.inputs.size());
  for (std::vector<double>& column : columns) column.reserve(runs.size());
  for_each_listed(select_inputs(header_) + " WHERE run >= ?", runs, [&](const Statement& row) {
    for (int i = 0; i < static_cast<int>(columns.size()); ++i)
      columns[i].push_back(row.real(1 + i));
  });
  return columns;
}

std::vector<Requirement> ResultsReader::requirements() const {
  std::vector<Requirement> all;
  for (const Json& stored : header_.config.at("requirements")) {
    Json resolved;
    all.push_back(
        read_requirement({parse_document(to_text(stored), database_.path()), "requirements"},
                         header_.columns, resolved));
    all.back().position = all.size() - 1;
    for (const auto& [first, sweep] : header_.roster.items) {
      if (!sweep.axes().empty() && header_.listed(first).at("name") == all.back().controller)
        all.back().names_a_sweep = true;
    }
  }
  return all;
}

TuningPlan ResultsReader::tuning_plan() const {
  const Node stored =
      parse_document(to_text({{"tune", header_.config.value("tune", Json())}}), database_.path());
  Section root({stored, ""});
  return read_tuning_plan(root, header_.columns, 1);
}

}  // namespace koopmc
