// Checks the numerics behind a campaign's verdicts, by flying a few of its runs again.
// docs/background/statistics.md has the method.
#pragma once

#include "src/campaign/state.hpp"
#include "src/store/audit_record.hpp"

namespace koopmc {

struct Flown {
  const Config& config;
  // It may be called twice. Of the metrics only those of `audited_metrics` are read.
  std::function<void(const RecordVisitor&)> for_each_record;
  std::function<Draw(std::uint64_t run)> draw;
  double seconds;  // that they took, of which the audit may take a share
};

// By column; the name of one that it does not read is empty.
std::vector<std::string> audited_metrics(const Config& config);

AuditRecord audit(const Caller& caller, const Flown& flown);

}  // namespace koopmc
