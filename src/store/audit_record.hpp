// What the audit of a campaign's numerics found. src/campaign/audit.hpp makes it.
#pragma once

#include <cstdint>

#include "src/config/section.hpp"
#include "src/config/warning.hpp"

namespace koopmc {

// Runs that the numerics may have put on the wrong side of a requirement's bound.
struct Doubt {
  std::size_t controller = 0;  // these two are positions in their lists
  std::size_t requirement = 0;
  std::uint64_t may_fail = 0;  // of those that meet it
  std::uint64_t may_pass = 0;  // of those that violate it
  Warning cause = {};
};

struct AuditRecord {
  std::vector<Doubt> doubts = {};
  Warnings growth = {};
  std::uint64_t skipped = 0;  // verdicts whose runs were not flown again
  bool is_pending = false;    // runs were begun since

  // Null if there is none.
  const Doubt* doubt_of(std::size_t controller, std::size_t requirement) const;
  // Of other runs of the same campaign.
  void add(const AuditRecord& other);
  // Empty if all was audited.
  std::string shortfall() const;

  Json to_json() const;
  static AuditRecord from_json(const Json& json);
};

Json warnings_json(const Warnings& warnings);
Warnings warnings_from(const Json& json);

}  // namespace koopmc
