#include "src/store/audit_record.hpp"

#include <algorithm>

#include "src/support/errors.hpp"

namespace koopmc {

const Doubt* AuditRecord::doubt_of(std::size_t controller, std::size_t requirement) const {
  const auto found = std::ranges::find_if(doubts, [&](const Doubt& one) {
    return one.controller == controller && one.requirement == requirement;
  });
  return found == doubts.end() ? nullptr : &*found;
}

void AuditRecord::add(const AuditRecord& other) {
  for (const Doubt& one : other.doubts) {
    if (const Doubt* known = doubt_of(one.controller, one.requirement)) {
      Doubt& own = doubts[known - doubts.data()];
      own.may_fail += one.may_fail;
      own.may_pass += one.may_pass;
    } else {
      doubts.push_back(one);
    }
  }
  if (growth.empty()) growth = other.growth;
  skipped = std::max(skipped, other.skipped);
  is_pending = is_pending || other.is_pending;
}

std::string AuditRecord::shortfall() const {
  if (is_pending) return "The verdicts' numerics are not audited until the campaign is finished.";
  if (skipped == 0) return {};
  return fmt::format(
      "The numerics of {} of the verdicts were not audited, since that would take long or call a "
      "Python law again. --full-audit does it, with `run --resume` also for a finished file.",
      skipped);
}

Json AuditRecord::to_json() const {
  Json json = {{"pending", is_pending},
               {"skipped", skipped},
               {"growth", warnings_json(growth)},
               {"doubts", Json::array()}};
  for (const Doubt& one : doubts) {
    json["doubts"].push_back({{"controller", one.controller},
                              {"requirement", one.requirement},
                              {"may_fail", one.may_fail},
                              {"may_pass", one.may_pass},
                              {"key", one.cause.key},
                              {"message", one.cause.message}});
  }
  return json;
}

AuditRecord AuditRecord::from_json(const Json& json) {
  AuditRecord record;
  record.growth = warnings_from(json.at("growth"));
  record.skipped = json.at("skipped");
  record.is_pending = json.at("pending");
  for (const Json& one : json.at("doubts")) {
    record.doubts.push_back({one.at("controller"),
                             one.at("requirement"),
                             one.at("may_fail"),
                             one.at("may_pass"),
                             {one.at("key"), one.at("message")}});
  }
  return record;
}

Json warnings_json(const Warnings& warnings) {
  Json json = Json::array();
  for (const Warning& one : warnings) json.push_back({{"key", one.key}, {"message", one.message}});
  return json;
}

Warnings warnings_from(const Json& json) {
  Warnings warnings;
  for (const Json& one : json) warnings.push_back({one.at("key"), one.at("message")});
  return warnings;
}

}  // namespace koopmc
