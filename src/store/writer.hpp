// The one writer of a results file. Each transaction holds runs, their bands and the counts. A run
// is whole once it has its row of inputs.
#pragma once

#include "koopmc/campaign.hpp"
#include "src/engine/ledger.hpp"
#include "src/store/band_store.hpp"
#include "src/store/header.hpp"
#include "src/store/locks.hpp"

namespace koopmc {

// Refuses at once what the writer would refuse, so that no work is done first.
void check_writable(const std::string& path, WriteMode mode);

class ResultsWriter {
 public:
  ResultsWriter(const std::string& path, const Header& header, WriteMode mode,
                const StopToken& stop);

  const Header& header() const { return header_; }
  std::vector<Gap> missing() const;
  BegunRuns begun() const;
  bool holds(std::uint64_t run) const;

  // `source` names the batch's inputs and metrics, of which the file keeps those that it has.
  void add(const FinishedBatch& batch, const Header& source);
  void add_bands(const std::vector<BandCounts>& bands, std::uint64_t runs);
  void set_audit(AuditRecord audit) { header_.audit = std::move(audit); }
  // Adds `seconds` to the campaign's wall time.
  void commit(double seconds);
  // The last commit. Without it the file is as whole, only larger.
  void finish(double seconds);
  // Empty if the file system has locks.
  const std::string& lock_marker() const { return lock_.marker(); }

 private:
  void create_tables();
  void take_over();

  WriterLock lock_;  // outlives the connection: closing a descriptor would drop SQLite's own locks
  Database database_;
  Header header_;
  std::optional<BandWriter> bands_;
};

}  // namespace koopmc
