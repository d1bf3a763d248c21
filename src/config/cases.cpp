#include "src/config/cases.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

#include "src/config/case_heading.hpp"
#include "src/config/cell_numbers.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

bool labels_a_summary(const std::string& cell) {
  static const std::set<std::string> words = {"total", "totals",  "grand total", "subtotal",
                                              "sum",   "average", "mean"};
  return words.contains(replaced(lower_case(cell), ":", ""));
}

// Of a row that starts with #. A spreadsheet's error, as #N/A, is data that went wrong, and #1 in a
// column of labels numbers a case. A remark does not have the heading's fields.
bool is_data(const std::vector<CaseColumn>& columns, const std::vector<std::string>& fields) {
  const std::string& first = fields[0];
  const bool is_error = first.size() > 1 &&
                        first.find_first_of(" abcdefghijklmnopqrstuvwxyz") == std::string::npos &&
                        (first == "#N/A" || first.ends_with('!') || first.ends_with('?') ||
                         first.find_first_not_of('#') == std::string::npos);
  if (fields.size() < columns.size() && !is_error) return false;
  bool has_number = false;
  for (std::size_t i = 1; i < std::min(fields.size(), columns.size()); ++i)
    has_number = has_number || (columns[i].slot >= 0 &&
                                fields[i].find_first_of("0123456789") != std::string::npos);
  if (is_error) return has_number || first.find_first_not_of('#') != std::string::npos;
  return columns[0].slot < 0 && has_number;
}

double read_cell(Node cell, const std::string& text, const CaseColumn& column,
                 CellNumbers& numbers) {
  const Field field = {cell, column.heading};
  if (text.empty()) field.refuse("this cell is empty. Fill it in, or remove the row.");
  cell.text = text;
  if (std::string plain = numbers.plain(field); parse_number(plain)) cell.text = std::move(plain);
  return field.number(column.key->range, column.unit);
}

// An export has a row for each controller of a run, and all of them are one case.
class RepeatedRows {
 public:
  explicit RepeatedRows(const CaseHeading& heading)
      : heading_(heading), controller_(heading.find("controller")) {}

  bool repeats(const std::vector<std::string>& fields) {
    if (controller_ < 0) return false;
    std::string row;
    for (std::size_t i = 0; i < heading_.columns.size(); ++i) {
      if (heading_.columns[i].slot >= 0 || heading_.columns[i].name == "run")
        row += fields[i] + '\n';
    }
    int& kept = counts_[text_hash(row)];
    const int seen = ++counts_[text_hash(row + '\n' + fields[controller_])];
    return std::exchange(kept, std::max(kept, seen)) >= seen;
  }

 private:
  const CaseHeading& heading_;
  int controller_;
  std::unordered_map<std::uint64_t, int> counts_;  // of a row: in all, and for each controller
};

bool angle_was_edited(const CaseHeading& heading, const std::vector<std::string>& fields,
                      const Draw& draw, const CaseContext& context) {
  const int column = heading.find(kAngleColumn);
  if (column < 0 || heading.columns[column].slot >= 0) return false;
  const std::optional<double> given = parse_number(replaced(fields[column], ",", "."));
  return given && std::abs(*given - context.initial_angle(draw)) > 1;
}

}  // namespace

bool Cases::sets(int slot) const {
  return std::find(slots.begin(), slots.end(), slot) != slots.end();
}

void Cases::apply(std::size_t row, Draw& draw) const {
  for (std::size_t i = 0; i < slots.size(); ++i) draw.at(slots[i]) = values[row * slots.size() + i];
}

Cases parse_cases(const std::string& text, const std::string& origin, const CaseContext& context,
                  Warnings& warnings) {
  CaseHeading heading = read_case_heading(text, origin, context.keys, context.results);
  const std::vector<CaseColumn>& columns = heading.columns;
  Cases cases;
  cases.names_the_scalar = heading.find("qw") >= 0;
  std::set<const PhysicalKey*> keys;
  for (const CaseColumn& column : columns) {
    if (column.slot < 0) continue;
    cases.slots.push_back(column.slot);
    keys.insert(column.key);
  }
  Node cell;
  cell.kind = Node::Kind::scalar;
  cell.origin = std::make_shared<const std::string>(origin);
  RepeatedRows rows(heading);
  CellNumbers numbers(heading.records.separator());
  Draw draw = context.nominal;
  bool warned = false;
  std::vector<int> left_out;  // the lines of rows that were commented out
  const auto keeps = [&](const std::vector<std::string>& fields) {
    if (context.legacy || is_data(columns, fields)) return !context.legacy;
    if (fields.size() >= columns.size() &&
        parse_number(replaced(replaced(fields[0], "#", ""), ",", ".")))
      left_out.push_back(heading.records.line());
    return false;
  };
  for (std::vector<std::string> fields; heading.records.next_row(fields, keeps);) {
    if (std::ranges::equal(fields, columns, {}, {}, &CaseColumn::heading)) continue;
    cell.line = heading.records.line();
    if (labels_a_summary(fields[0])) {
      reject("{}: '{}' looks like a summary of the other rows. Remove the row, or rename the case.",
             cell.place(), fields[0]);
    }
    fields.resize(std::max(fields.size(), columns.size()));
    if (rows.repeats(fields)) continue;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const bool headed = i < columns.size() && !columns[i].heading.empty();
      if (!headed && i > 0 && !fields[i].empty()) {
        reject(
            "{}: '{}' has no heading. With decimal commas, separate the columns with semicolons.",
            cell.place(), fields[i]);
      }
      if (!headed || columns[i].slot < 0) continue;
      cases.values.push_back(draw.at(columns[i].slot) =
                                 read_cell(cell, fields[i], columns[i], numbers));
    }
    for (const PhysicalKey* key : keys) {
      const std::string defect = defect_of(*key, &draw.at(key->slot));
      if (!defect.empty()) Field{cell, key->path()}.refuse(defect);
    }
    if (angle_was_edited(heading, fields, draw, context) && !std::exchange(warned, true)) {
      add_warning(
          warnings, "cases",
          fmt::format("at {}, {} is not the angle of the quaternion beside it, and only that "
                      "acts. Change the quaternion, or replace it by initial_axis_x, _y and _z.",
                      cell.place(), kAngleColumn));
    }
  }
  if (!left_out.empty()) {
    add_warning(
        warnings, "cases",
        fmt::format("{}:{} has the fields of a case, but starts with #, so it is not flown; "
                    "there are {} such rows. Remove the sign, or the row.",
                    origin, left_out[0], left_out.size()));
  }
  if (cases.rows() == 0) reject("{}: there are no rows under the heading.", origin);
  return cases;
}

}  // namespace koopmc
