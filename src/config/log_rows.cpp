#include "src/config/log_rows.hpp"

#include <bit>
#include <cmath>
#include <cstring>
#include <map>
#include <set>

#include "src/config/cell_numbers.hpp"
#include "src/config/csv_records.hpp"
#include "src/config/unit_names.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

constexpr std::string_view kPackedLog = "KoopMC episodes\1";
constexpr int kLogFields = sizeof(LogRow) / sizeof(double);
constexpr std::array<const char*, kLogFields> kLogUnits = {
    "-", "s", "-", "-", "-", "-", "rad/s", "rad/s", "rad/s", "N·m", "N·m", "N·m"};
constexpr int kRowsAboveTheLog = 20;

struct LogColumn {
  std::size_t position;
  std::string heading;
  double unit = 1;
};

using LogColumns = std::map<int, LogColumn>;  // by the field of a LogRow

// Its field, or −1, and the unit that it names, as `wx [deg/s]` and `wx_deg` do.
std::pair<int, std::string> meaning_of(const std::string& heading) {
  static const std::vector<std::string> names = split(kLogColumns, ',');
  static const std::map<std::string, int> others = {{"time", 1}, {"qw", 2}, {"qx", 3},
                                                    {"qy", 4},   {"qz", 5}, {"run", 0}};
  std::string name = lower_case(trimmed(heading.substr(0, heading.find_first_of("[("))));
  std::string unit = unbracketed(heading) == heading ? "" : unbracketed(heading);
  if (name.starts_with('w') && name.ends_with("_deg")) {
    name.resize(name.size() - 4);
    if (unit.empty()) unit = "deg/s";
  }
  if (const auto other = others.find(name); other != others.end()) return {other->second, unit};
  const auto found = std::ranges::find(names, name);
  return {found == names.end() ? -1 : static_cast<int>(found - names.begin()), unit};
}

void name_unit(LogColumn& column, int field, const std::string& unit, const std::string& place) {
  if (field == 0 || unit.empty()) return;
  const std::optional<double> value = unit_value(kLogUnits.at(field), unit);
  if (!value) {
    reject("{}: column '{}': '{}' is not a unit for it. Use one of: {}.", place, column.heading,
           unit, units_of(kLogUnits.at(field)));
  }
  column.unit = *value;
}

// Other columns are passed over: a log has many.
LogColumns log_columns(const std::vector<std::string>& headings, const std::string& place) {
  LogColumns columns;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const auto [field, unit] = meaning_of(headings[i]);
    if (field < 0) continue;
    const auto [entry, is_new] = columns.emplace(field, LogColumn{i, headings[i]});
    if (!is_new) {
      reject("{}: the columns '{}' and '{}' mean the same. Remove one.", place,
             entry->second.heading, headings[i]);
    }
    name_unit(entry->second, field, unit, place);
  }
  for (int field = 1; field < kLogFields; ++field) {
    if (columns.contains(field)) continue;
    reject(
        "{}: it has no column '{}'. A log needs {}. q0 is the scalar part, which may be named qw.",
        place, split(kLogColumns, ',')[field], replaced(kLogColumns, ",", ", "));
  }
  return columns;
}

// Leaves the records after the heading. NumPy writes that as a comment.
CsvRecords find_log_heading(const std::string& text, const std::string& origin,
                            std::vector<std::string>& headings) {
  const auto is_known = [](const std::string& heading) { return meaning_of(heading).first >= 0; };
  for (const bool comments : {false, true}) {
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      CsvRecords records(text, separator);
      for (int row = 0; row < kRowsAboveTheLog && records.next(headings, comments); ++row) {
        if (std::ranges::count_if(headings, is_known) >= 3) return records;
      }
    }
  }
  reject("{}: found no heading row. Name the columns {}.", origin, kLogColumns);
}

bool is_missing(const std::string& cell) {
  static const std::set<std::string> words = {"",     "-",    "nan",  "-nan", "na",  "n/a",
                                              "#n/a", "null", "none", "inf",  "-inf"};
  return cell.size() <= 4 && words.contains(lower_case(cell));
}

// Units may have a row of their own, under the heading.
bool take_row_of_units(const std::vector<std::string>& fields, LogColumns& columns,
                       const std::string& place) {
  const std::string& first = fields[columns.at(1).position];
  if (is_missing(first) || !unit_value("s", unbracketed(first))) return false;
  for (auto& [field, column] : columns)
    name_unit(column, field, unbracketed(fields[column.position]), place);
  return true;
}

std::vector<LogRow> parse_log_text(const std::string& text, const std::string& origin) {
  std::vector<std::string> headings;
  CsvRecords records = find_log_heading(text, origin, headings);
  const auto place = [&] { return fmt::format("{}:{}", origin, records.line()); };
  LogColumns columns = log_columns(headings, place());
  CellNumbers numbers(records.separator());
  Node cell = {Node::Kind::scalar, "", "", {}, std::make_shared<const std::string>(origin)};
  std::map<std::string, double> labels;
  std::vector<LogRow> rows;
  for (std::vector<std::string> fields; records.next(fields);) {
    if (fields == headings) continue;  // of files that were joined
    if (fields.size() > headings.size() && !fields[headings.size()].empty()) {
      reject(
          "{}: this row has more cells than the heading. With decimal commas, separate the "
          "columns with semicolons.",
          place());
    }
    fields.resize(headings.size());
    if (rows.empty() && take_row_of_units(fields, columns, place())) continue;
    if (rows.size() == limits::kLogRows)
      reject("{}: the limit is {} rows. Keep the liveliest episodes.", place(), limits::kLogRows);
    std::array<double, kLogFields> row = {-1};
    cell.line = records.line();
    for (const auto& [field, column] : columns) {
      cell.text = fields[column.position];
      if (field == 0) {
        row[0] = labels.try_emplace(cell.text, labels.size()).first->second;
      } else if (is_missing(cell.text)) {
        row.at(field) = NAN;
      } else {
        const Field value = {cell, column.heading};
        if (records.separator() != ',' && cell.text.find(',') != std::string::npos)
          cell.text = numbers.plain(value);
        row.at(field) = value.number({-HUGE_VAL, HUGE_VAL}, column.unit);
      }
    }
    rows.push_back(std::bit_cast<LogRow>(row));
  }
  if (rows.empty()) reject("{}: there are no rows under the heading.", origin);
  return rows;
}

}  // namespace

std::vector<LogRow> parse_log(std::string_view bytes, const std::string& origin) {
  if (!bytes.starts_with(kPackedLog)) return parse_log_text(decoded_text(bytes, origin), origin);
  bytes.remove_prefix(kPackedLog.size());
  if (bytes.empty() || bytes.size() % sizeof(LogRow) != 0)
    reject("{}: these episodes are damaged. Name their CSV instead.", origin);
  std::vector<LogRow> rows(bytes.size() / sizeof(LogRow));
  std::memcpy(rows.data(), bytes.data(), bytes.size());
  return rows;
}

std::string packed(std::span<const LogRow> rows) {
  return std::string(kPackedLog)
      .append(reinterpret_cast<const char*>(rows.data()), rows.size_bytes());
}

}  // namespace koopmc
