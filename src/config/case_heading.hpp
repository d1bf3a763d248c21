// The heading of a file of cases: where it is, and what each column means.
#pragma once

#include "src/config/csv_records.hpp"
#include "src/config/physical_keys.hpp"

namespace koopmc {

struct CaseColumn {
  std::string heading;               // as written
  std::string name;                  // in lower case and without its unit
  int slot = -1;                     // −1 for a label or a result, which is passed over
  const PhysicalKey* key = nullptr;  // of that slot
  double unit = 1;
  bool names_its_unit = false;
};

struct CaseHeading {
  CsvRecords records;  // at the first case
  std::vector<CaseColumn> columns;

  // The position of that column, or −1.
  int find(const std::string& name) const;
};

// `results` names the metrics, whose columns are passed over.
CaseHeading read_case_heading(const std::string& text, const std::string& origin,
                              const KeyTable& keys, const std::vector<std::string>& results);

}  // namespace koopmc
