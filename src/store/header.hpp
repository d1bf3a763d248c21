// What a results file says about its campaign. docs/reference/results-file.md describes the format.
#pragma once

#include "src/engine/finished_batch.hpp"
#include "src/store/audit_record.hpp"
#include "src/store/database.hpp"
#include "src/store/roster.hpp"

namespace koopmc {

inline constexpr std::int64_t kApplicationId = 0x4b704d43;  // "KpMC"
// A file has the lowest format whose readers miss nothing of it: 2 for a sweep, and 3 for what
// docs/reference/results-file.md lists.
inline constexpr std::int64_t kFormatVersion = 3;

struct GridAxis {
  std::string name;
  std::vector<std::vector<double>> values;
};

// Of an item of a stored configuration's `controllers`.
inline bool is_flight_code(const Json& item) {
  return item.at("type") == "flight-code" && item.value("builtin", false);
}

struct Header {
  SharedRegistry registry;        // of its reader or its writer, with the file's plugins
  Json config;                    // resolved
  std::string kind = "campaign";  // or "search", whose runs are chosen and no sample
  std::string version;
  std::string created;  // UTC
  std::string backend;
  std::string precision;
  std::string instruction_set;
  std::string hardware;
  int workers = 0;
  double seconds = 0;            // of wall time, summed over resumptions and shards
  std::uint64_t total_runs = 0;  // of all shards
  Shard shard;
  std::uint64_t stored_runs = 0;
  std::uint64_t band_runs = 0;
  int steps = 0;
  int band_stride = 0;
  std::string cases_digest;
  std::vector<std::string> inputs;   // the columns of the inputs table
  std::vector<Metric> columns;       // the built-in metrics, and then those of the file's user
  std::vector<std::string> metrics;  // of those, the ones that every run has; the others are absent
  std::optional<Warnings> warnings;  // about the configuration, if any were looked for
  std::vector<GridAxis> grid;        // the first axis changes fastest

  Roster roster;
  Json search;  // what the search that wrote it found, if one did
  std::optional<AuditRecord> audit;

  bool until_decided = false;  // the number of runs may have depended on their results
  Json dispersions;            // as they were written; null in a file from before this entry

  std::int64_t format() const;
  const std::vector<std::string>& controllers() const { return roster.names; }
  // The item of the configuration that it is, or is a variant of.
  const Json& listed(std::size_t controller) const {
    return config.at("controllers").at(roster.item_of(controller));
  }
  int definitions() const { return config.at("metrics").at("definitions"); }
  bool holds(const std::string& metric) const { return std::ranges::count(metrics, metric) > 0; }
  bool has_metric(int metric) const { return holds(columns.at(metric).name); }
  int metric_count() const { return static_cast<int>(columns.size()); }
  // Whether it is about equipment that this campaign has.
  bool features(int metric) const;
  // It is supplementary, or about equipment that this campaign lacks, and no requirement names it.
  // It then costs the other metrics no power in a family of tests.
  bool is_beside_the_point(int metric) const;
  // And the file lacks it, as one from before there was such equipment does.
  bool does_without(int metric) const { return !has_metric(metric) && is_beside_the_point(metric); }
  // These two leave those metrics out.
  std::vector<Metric> exported_metrics() const;
  FinishedBatch as_exported(FinishedBatch batch) const;
  // The paper's, and then the featured ones that the file has.
  std::vector<int> headline_metrics() const;
  std::uint64_t planned_runs() const { return shard.size(total_runs); }
  bool is_complete() const { return stored_runs == planned_runs(); }
  // Empty if the file holds its whole campaign.
  std::string shortfall() const;
  // The first setting that differs, other than the number of runs and the metrics' definitions;
  // empty if none does.
  std::string difference_from(const Header& other) const;
  // The instruction set or GPU layout that gives the stored runs' bits, or "mixed".
  std::string bits() const;
  // Adds what another part of the campaign ran on.
  void note_machine_of(const Header& other);
  Json to_json() const;
};

Header make_header(const Config& config, const Backend& backend, Precision precision,
                   Shard shard = {});

// False for a file that a kill left without any table.
bool has_tables(const Database& database);
Header read_header(const Database& database, SharedRegistry registry);
// Only the entries that differ from the stored ones.
void write_header(const Database& database, const Header& header);

// For the shell; for a Python law, for Python.
std::string replay_command(const Header& header, const std::string& path, std::uint64_t run,
                           const std::string& controller);
// The same for flight code, under a debugger.
std::string debugging_command(const Header& header, const std::string& path, std::uint64_t run,
                              const std::string& controller);

}  // namespace koopmc
