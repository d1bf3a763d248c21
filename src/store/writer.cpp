#include "src/store/writer.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

namespace koopmc {
namespace {

[[noreturn]] void refuse_existing(const std::string& path) {
  reject(
      "{} exists. Add --overwrite to replace it or --resume to continue it, or name another file "
      "with -o.",
      path);
}

std::string insert_into(const char* table, std::size_t columns) {
  return fmt::format("INSERT INTO {} VALUES ({})", table,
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

ResultsWriter::Lock::Lock(const std::string& path, WriteMode mode)
    : descriptor_(open(path.c_str(),
                       O_RDWR | O_CREAT | O_CLOEXEC | (mode == WriteMode::create ? O_EXCL : 0),
                       0666)) {
  if (descriptor_ < 0 && errno == EEXIST) refuse_existing(path);
  if (descriptor_ < 0)
    fail("{}: cannot write it: {}.", path, std::generic_category().message(errno));
  struct flock byte = {};
  byte.l_type = F_WRLCK;
  byte.l_len = 1;
  if (fcntl(descriptor_, F_OFD_SETLK, &byte) != 0 && (errno == EAGAIN || errno == EACCES)) {
    close(descriptor_);
    reject("{}: another koopmc is writing this file. Wait for it, or name another file with -o.",
           path);
  }
  if (mode != WriteMode::overwrite) return;
  std::filesystem::remove(path + "-journal");
  std::filesystem::resize_file(path, 0);
}

ResultsWriter::Lock::~Lock() { close(descriptor_); }

ResultsWriter::ResultsWriter(const std::string& path, const Header& header, WriteMode mode)
    : lock_(path, mode), database_(path), header_(header), bands_(header.controllers().size()) {
  // Pages stay in memory until the commit, so readers are shut out only then.
  database_.execute("PRAGMA cache_spill = OFF; BEGIN");
  if (has_tables(database_)) {
    take_over();
  } else {
    create_tables();
  }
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
                  "{} REAL, PRIMARY KEY (run, controller)) WITHOUT ROWID;"
                  "CREATE TABLE bands (controller INTEGER PRIMARY KEY, counts BLOB);",
                  kApplicationId, kFormatVersion, fmt::join(header_.inputs, " REAL, "),
                  fmt::join(metric_names(), " REAL, ")));
  Statement insert(database_, insert_into("controllers", 3));
  std::int64_t index = 0;
  for (const Json& controller : header_.config.at("controllers")) {
    insert.with(index++)
        .with(controller.at("name").get<std::string>())
        .with(controller.at("type").get<std::string>())
        .next();
  }
}

void ResultsWriter::take_over() {
  Header stored = read_header(database_);
  std::string difference = stored.difference_from(header_);
  if (stored.shard.index != header_.shard.index || stored.shard.count != header_.shard.count) {
    difference = fmt::format("the file is --shard {}/{}", stored.shard.index, stored.shard.count);
  }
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
  stored.total_runs = header_.total_runs;
  header_ = stored;
  for (std::size_t c = 0; c < bands_.size(); ++c) bands_[c].add(read_bands(database_, c));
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

bool ResultsWriter::holds(std::uint64_t run) const {
  return Statement(database_, "SELECT 1 FROM inputs WHERE run = ?")
      .with(static_cast<std::int64_t>(run))
      .next();
}

void ResultsWriter::add(const FinishedBatch& batch) {
  Statement inputs(database_, insert_into("inputs", 1 + header_.inputs.size()));
  Statement results(database_, insert_into("results", 4 + kMetricCount));
  auto value = batch.inputs.begin();
  auto record = batch.records.begin();
  for (const std::uint64_t run : batch.runs) {
    inputs.with(static_cast<std::int64_t>(run));
    for (std::size_t i = 0; i < header_.inputs.size(); ++i) inputs.with(*value++);
    inputs.next();
    for (std::int64_t c = 0; c < std::ssize(bands_); ++c, ++record) {
      results.with(static_cast<std::int64_t>(run))
          .with(c)
          .with(kStatusNames.at(record->status))
          .with(std::int64_t{record->settled});
      for (const double metric : record->metrics) results.with(metric);
      results.next();
    }
  }
  header_.stored_runs += batch.runs.size();
  if (!batch.bands.empty()) add_bands(batch.bands, batch.runs.size());
}

void ResultsWriter::add_bands(const std::vector<BandCounts>& bands, std::uint64_t runs) {
  for (std::size_t c = 0; c < bands_.size(); ++c) bands_[c].add(bands.at(c));
  header_.band_runs += runs;
}

void ResultsWriter::commit(double seconds) {
  header_.seconds += seconds;
  write_header(database_, header_);
  Statement insert(database_, "INSERT OR REPLACE INTO bands VALUES (?, ?)");
  for (std::int64_t c = 0; c < std::ssize(bands_); ++c) {
    const BandCounts counts = bands_[c].sparse();
    insert.with(c).with(std::as_bytes(std::span(counts))).next();
  }
  database_.execute("COMMIT; BEGIN");
}

}  // namespace koopmc
