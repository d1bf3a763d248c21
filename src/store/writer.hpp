// The one writer of a results file. Each transaction holds whole runs, their bands and the counts.
#pragma once

#include "src/campaign/ledger.hpp"
#include "src/store/header.hpp"

namespace koopmc {

enum class WriteMode { create, overwrite, resume };

// Refuses at once what the writer would refuse, so that no work is done first.
void check_writable(const std::string& path, WriteMode mode);

class ResultsWriter {
 public:
  ResultsWriter(const std::string& path, const Header& header, WriteMode mode);

  const Header& header() const { return header_; }
  std::vector<Gap> missing() const;
  bool holds(std::uint64_t run) const;

  void add(const FinishedBatch& batch);
  void add_bands(const std::vector<BandCounts>& bands, std::uint64_t runs);
  // Adds `seconds` to the campaign's wall time.
  void commit(double seconds);

 private:
  // An advisory lock on a byte that SQLite does not use. The kernel frees it when a process dies.
  class Lock {
   public:
    Lock(const std::string& path, WriteMode mode);
    ~Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;

   private:
    int descriptor_;
  };

  void create_tables();
  void take_over();

  Lock lock_;  // outlives the connection: closing a descriptor would drop SQLite's own locks
  Database database_;
  Header header_;
  std::vector<BandHistogram> bands_;
};

}  // namespace koopmc
