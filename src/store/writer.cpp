#include "src/store/writer.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

[[noreturn]] void refuse_existing(const std::string& path) {
  reject(
      "{} exists. Add --overwrite to replace it or --resume to continue it, or name another file "
      "with -o.",
      path);
}

int open_for_writing(const std::string& path, WriteMode mode) {
  const int descriptor = open(
      path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | (mode == WriteMode::create ? O_EXCL : 0), 0666);
  if (descriptor < 0 && errno == EEXIST) refuse_existing(path);
  if (descriptor < 0)
    fail("{}: cannot write it: {}.", path, std::generic_category().message(errno));
  return descriptor;
}

// Only once it is locked.
const std::string& emptied_if_overwritten(const std::string& path, WriteMode mode) {
  if (mode != WriteMode::overwrite) return path;
  std::filesystem::remove(path + "-journal");
  std::filesystem::resize_file(path, 0);
  return path;
}

std::string insert_into(const std::string& table, std::size_t columns,
                        const char* verb = "INSERT") {
  return fmt::format("{} INTO {} VALUES ({})", verb, table,
                     fmt::join(std::vector<char>(columns, '?'), ", "));
}

}  // namespace

void check_writable(const std::string& path, WriteMode mode) {
  std::error_code ignored;
  const std::filesystem::file_status status = std::filesystem::status(path, ignored);
  if (exists(status) && !is_regular_file(status))
    reject("{} is not a file. Name a results file with -o.", path);
  if (exists(status) && mode == WriteMode::create) refuse_existing(path);
  if (!is_directory(std::filesystem::absolute(path, ignored).parent_path(), ignored)) {
    reject("{}: its folder does not exist. Create it first.", path);
  }
}

ResultsWriter::ResultsWriter(const std::string& path, const Header& header, WriteMode mode,
                             const StopToken& stop)
    : lock_(open_for_writing(path, mode), path),
      database_(emptied_if_overwritten(path, mode), true, stop),
      header_(header) {
  // The room of the bands' parts is given back at the end, and need not be wiped.
  if (!has_tables(database_)) database_.execute("PRAGMA auto_vacuum = INCREMENTAL");
  // Pages stay in memory until the commit, so readers are shut out only then.
  database_.execute("PRAGMA secure_delete = OFF; PRAGMA cache_spill = OFF; BEGIN");
  if (has_tables(database_)) {
    take_over();
  } else {
    create_tables();
  }
  bands_.emplace(database_, header_.controllers().size());
  commit(0);
}

void ResultsWriter::create_tables() {
  database_.execute(
      fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {};"
                  "CREATE TABLE campaign (key TEXT PRIMARY KEY, value TEXT NOT NULL);"
                  "CREATE TABLE controllers (controller INTEGER PRIMARY KEY, name TEXT NOT NULL, "
                  "type TEXT NOT NULL);"
                  "CREATE TABLE inputs (run INTEGER PRIMARY KEY, {} REAL);"
                  "CREATE TABLE results (run INTEGER, controller INTEGER, status TEXT NOT NULL, "
                  "settled INTEGER NOT NULL, "
                  "\"{}\" REAL, PRIMARY KEY (run, controller)) WITHOUT ROWID;"
                  "CREATE TABLE bands (controller INTEGER PRIMARY KEY, counts BLOB);",
                  kApplicationId, header_.format(), fmt::join(header_.inputs, " REAL, "),
                  fmt::join(names_of(header_.columns), "\" REAL, \"")));
  Statement insert(database_, insert_into("controllers", 3));
  for (std::int64_t c = 0; c < std::ssize(header_.controllers()); ++c) {
    insert.with(c)
        .with(header_.controllers()[c])
        .with(header_.listed(c).at("type").get<std::string>())
        .next();
  }
}

void ResultsWriter::take_over() {
  Header stored = read_header(database_, header_.registry);
  std::string difference = stored.difference_from(header_);
  if (stored.shard.index != header_.shard.index || stored.shard.count != header_.shard.count) {
    difference = fmt::format("the file is --shard {}/{}", stored.shard.index, stored.shard.count);
  }
  for (const std::string& name : stored.metrics) {
    if (!header_.holds(name))
      difference =
          fmt::format("the file has the metric {}, which this command was built without", name);
  }
  if (difference.empty() && stored.definitions() != header_.definitions())
    difference = fmt::format("metrics.definitions is {} in the file", stored.definitions());
  if (difference.empty() && header_.total_runs < stored.total_runs) {
    difference =
        fmt::format("runs is {} in the file, and can only grow", to_text(stored.config.at("runs")));
  }
  if (!difference.empty()) {
    reject(
        "{}: cannot resume, because the file and this campaign differ: {}. Restore the setting, or "
        "write another file.",
        database_.path(), difference);
  }
  stored.note_machine_of(header_);
  stored.workers = header_.workers;
  stored.config = header_.config;
  for (const Metric& metric : header_.columns) {
    if (!metric.builtin && !stored.holds(metric.name))
      stored.config.at("metrics").erase(metric.name);
  }
  stored.total_runs = header_.total_runs;
  stored.warnings = header_.warnings;
  stored.dispersions = header_.dispersions;
  if (header_.until_decided && !std::exchange(stored.until_decided, true))
    database_.execute(fmt::format("PRAGMA user_version = {}", stored.format()));
  header_ = stored;
}

std::vector<Gap> ResultsWriter::missing() const {
  std::vector<Gap> gaps;
  std::uint64_t next = 0;
  for (Statement rows(database_, "SELECT run FROM inputs ORDER BY run"); rows.next();) {
    const std::uint64_t position = rows.integer(0) / header_.shard.count;
    if (position > next) gaps.push_back({next, position});
    next = position + 1;
  }
  if (next < header_.planned_runs()) gaps.push_back({next, header_.planned_runs()});
  // Ends the read, so that nothing is locked while the first batch is flown.
  database_.execute("COMMIT; BEGIN");
  return gaps;
}

BegunRuns ResultsWriter::begun() const {
  BegunRuns runs;
  if (!header_.roster.has_sweep()) return runs;
  for (Statement rows(database_,
                      "SELECT run, count(*) FROM results WHERE run NOT IN (SELECT run FROM inputs) "
                      "GROUP BY run");
       rows.next();) {
    if (rows.integer(1) < std::ssize(header_.controllers()))
      runs[rows.integer(0)] = rows.integer(1);
  }
  database_.execute("COMMIT; BEGIN");
  return runs;
}

bool ResultsWriter::holds(std::uint64_t run) const {
  return Statement(database_, "SELECT 1 FROM inputs WHERE run = ?")
      .with(static_cast<std::int64_t>(run))
      .next();
}

void ResultsWriter::add(const FinishedBatch& batch, const Header& source) {
  const std::vector<std::string>& columns = source.inputs;
  const auto positions = [](const std::vector<std::string>& kept,
                            const std::vector<std::string>& given) {
    std::vector<std::size_t> found;
    for (const std::string& name : kept)
      found.push_back(std::ranges::find(given, name) - given.begin());
    return found;
  };
  const std::vector<std::size_t> kept_inputs = positions(header_.inputs, columns);
  const std::vector<std::size_t> kept_metrics =
      positions(header_.metrics, names_of(source.columns));
  if (std::ranges::count(kept_inputs, columns.size()) > 0)
    reject("{}: it has an input that this version does not know. Upgrade KoopMC.",
           database_.path());
  Statement inputs(database_, insert_into("inputs", 1 + kept_inputs.size()));
  Statement results(
      database_,
      insert_into(fmt::format("results (run, controller, status, settled, \"{}\")",
                              fmt::join(header_.metrics, "\", \"")),
                  4 + kept_metrics.size(), "REPLACE"));  // another rank flies a begun run whole
  if (batch.runs.empty()) return;
  const auto first = static_cast<std::int64_t>(batch.first_controller);
  const std::int64_t end = first + std::ssize(batch.records) / std::ssize(batch.runs);
  const bool ends_runs = end == std::ssize(header_.controllers());
  auto record = batch.records.begin();
  for (std::size_t i = 0; i < batch.runs.size(); ++i) {
    const auto run = static_cast<std::int64_t>(batch.runs[i]);
    if (ends_runs) {
      inputs.with(run);
      for (const std::size_t column : kept_inputs)
        inputs.with(batch.inputs[i * columns.size() + column]);
      inputs.next();
    }
    for (std::int64_t c = first; c < end; ++c, ++record) {
      results.with(run)
          .with(c)
          .with(kStatusNames.at(record->status))
          .with(std::int64_t{record->settled});
      for (const std::size_t metric : kept_metrics) results.with(record->metrics.at(metric));
      results.next();
    }
  }
  if (ends_runs) header_.stored_runs += batch.runs.size();
  if (!batch.bands.empty()) add_bands(batch.bands, batch.runs.size());
}

void ResultsWriter::add_bands(const std::vector<BandCounts>& bands, std::uint64_t runs) {
  bands_->add(bands);
  header_.band_runs += runs;
}

void ResultsWriter::commit(double seconds) {
  header_.seconds += seconds;
  write_header(database_, header_);
  bands_->write();
  database_.execute("COMMIT; BEGIN");
}

void ResultsWriter::finish(double seconds) {
  bands_->fold();
  database_.execute("PRAGMA incremental_vacuum");
  commit(seconds);
}

}  // namespace koopmc
