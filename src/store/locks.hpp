// Keeps a second writer off a results file. Where the file system has no locks, as on many
// clusters, a marker beside the file does that, and keeps readers off too: without locks a reader
// would take a transaction in progress for one that was cut short, and undo it.
#pragma once

#include <string>

namespace koopmc {

bool supports_locks(const std::string& path);

// Refuses if another process has marked the file, unless that one is known to have ended.
void heed_marker(const std::string& path);

class WriterLock {
 public:
  // Takes over the descriptor, which is open for writing.
  WriterLock(int descriptor, const std::string& path);
  ~WriterLock();
  WriterLock(const WriterLock&) = delete;
  WriterLock& operator=(const WriterLock&) = delete;

  // Empty if the file system has locks.
  const std::string& marker() const { return marker_; }

 private:
  void take(const std::string& path);

  int descriptor_;
  std::string marker_;
};

}  // namespace koopmc
