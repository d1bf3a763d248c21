#include "src/config/case_heading.hpp"

#include <algorithm>
#include <map>

#include "src/config/unit_names.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr int kTitleRowsAllowed = 20;

using Slots = std::map<std::string, int>;  // by the names of their columns

Slots slots_by_name(const KeyTable& keys, const std::vector<std::string>& results) {
  Slots all = {{"qw", 0}, {"qx", 1}, {"qy", 2}, {"qz", 3}};
  for (int slot = 0; slot < keys.slot_count(); ++slot) {
    all[keys.column_name(slot)] = slot;
    if (keys.at(slot).is_angular()) all[keys.column_name(slot) + "_deg"] = slot;
  }
  for (const char* label : {"run", "case", "id", "name", "note", "controller", "status", "settled"})
    all[label] = -1;
  for (const std::string& metric : results) all[metric] = -1;
  return all;
}

std::string column_key(const std::string& heading) {
  const std::size_t end =
      unbracketed(heading) == heading ? heading.size() : heading.find_first_of("[(");
  std::string key = lower_case(trimmed(heading.substr(0, end)));
  key = replaced(replaced(replaced(key, ".", "_"), " ", "_"), "\n", "_");
  for (const char* start : {"note", "comment", "remark", "label", "description", "unnamed:", "#"}) {
    if (key.starts_with(start)) return "note";
  }
  return key;
}

// The first row that names an input, under the separator that finds most of them.
std::optional<CsvRecords> find_row(const std::string& text, const std::string& separators,
                                   bool comments, const Slots& slots,
                                   std::vector<std::string>& heading) {
  const auto is_known = [&](const std::string& name) { return slots.contains(column_key(name)); };
  const auto names_an_input = [&](const std::string& name) {
    return is_known(name) && slots.at(column_key(name)) >= 0;
  };
  std::optional<CsvRecords> best;
  std::pair<std::ptrdiff_t, std::size_t> best_score = {0, 0};
  for (const char separator : separators) {
    CsvRecords records(text, separator);
    std::vector<std::string> fields;
    for (int row = 0; row < kTitleRowsAllowed && records.next(fields, comments); ++row) {
      const std::pair score = {std::ranges::count_if(fields, names_an_input), fields.size()};
      // Among blanks, a sentence that mentions an input is no heading.
      if (score.first == 0 || (separator == ' ' && !std::ranges::all_of(fields, is_known)))
        continue;
      if (score > best_score) {
        best_score = score;
        heading = fields;
        best.emplace(records);
      }
      break;
    }
  }
  return best;
}

void set_unit(CaseColumn& column, const std::string& unit, const std::string& place) {
  const PhysicalKey& key = *column.key;
  const std::optional<double> value = unit_value(key.unit, unit);
  if (!value) {
    reject("{}: column '{}': '{}' is not a unit of {}. Use one of: {}.", place, column.heading,
           unit, key.path(), units_of(key.unit));
  }
  if (column.names_its_unit && *value != column.unit)
    reject("{}: column '{}' is given two units. Keep one.", place, column.heading);
  column.unit = *value;
  column.names_its_unit = true;
}

CaseColumn read_column(const std::string& heading, const std::string& place, const KeyTable& keys,
                       const Slots& slots) {
  CaseColumn column = {heading, column_key(heading)};
  if (heading.empty()) return column;
  if (column.name == "q4")
    reject(
        "{}: column 'q4': for a quaternion with its scalar last, name the columns qx, qy, qz, qw.",
        place);
  if (!slots.contains(column.name)) {
    std::vector<std::string> names;
    for (const auto& [known, slot] : slots) names.push_back(known);
    reject("{}: unknown column '{}'. {} To keep it as a label, start its name with 'note'.", place,
           heading, suggestion(column.name, names));
  }
  column.slot = slots.at(column.name);
  if (column.slot < 0) return column;
  column.key = &keys.at(column.slot);
  column.names_its_unit = column.name.ends_with("_deg");
  if (column.names_its_unit) column.unit = kernels::kPi / 180;
  if (unbracketed(heading) != heading) set_unit(column, unbracketed(heading), place);
  return column;
}

// Units may have a row of their own, which holds no number where an input belongs.
void read_row_of_units(CaseHeading& heading, const std::string& origin) {
  CsvRecords ahead = heading.records;
  std::vector<std::string> fields;
  if (!ahead.next(fields)) return;
  fields.resize(heading.columns.size());
  bool has_unit =
      std::ranges::all_of(fields, [](const auto& field) { return field.empty() || field == "-"; });
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (heading.columns[i].slot < 0 || fields[i].empty() || fields[i] == "-") continue;
    if (parse_number(replaced(fields[i], ",", "."))) return;
    has_unit = has_unit || unit_value(heading.columns[i].key->unit, unbracketed(fields[i]));
  }
  if (!has_unit) return;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (heading.columns[i].slot >= 0 && !fields[i].empty() && fields[i] != "-")
      set_unit(heading.columns[i], unbracketed(fields[i]),
               fmt::format("{}:{}", origin, ahead.line()));
  }
  heading.records.next(fields);
}

}  // namespace

int CaseHeading::find(const std::string& name) const {
  const auto found = std::ranges::find(columns, name, &CaseColumn::name);
  return found == columns.end() ? -1 : static_cast<int>(found - columns.begin());
}

CaseHeading read_case_heading(const std::string& text, const std::string& origin,
                              const KeyTable& keys, const std::vector<std::string>& results) {
  const Slots slots = slots_by_name(keys, results);
  // NumPy writes its heading as a comment, and by default with blanks between the columns.
  for (const auto& [separators, comments] :
       {std::pair{";\t,|", false}, {" ", false}, {";\t,|", true}, {" ", true}}) {
    std::vector<std::string> names;
    const std::optional<CsvRecords> records = find_row(text, separators, comments, slots, names);
    if (!records) continue;
    CaseHeading heading = {*records, {}};
    const std::string place = fmt::format("{}:{}", origin, records->line());
    for (const std::string& name : names)
      heading.columns.push_back(read_column(name, place, keys, slots));
    // Beside a quaternion this is an export's angle to the goal; otherwise it goes with an axis.
    const int angle = heading.find(kAngleColumn);
    if (angle >= 0 && (heading.find("q0") >= 0 || heading.find("qw") >= 0))
      heading.columns[angle].slot = -1;
    for (const CaseColumn& column : heading.columns) {
      if (column.slot >= 0 &&
          std::ranges::count(heading.columns, column.slot, &CaseColumn::slot) > 1)
        reject("{}: column '{}' is given twice. Remove one.", place, column.heading);
    }
    read_row_of_units(heading, origin);
    return heading;
  }
  reject(
      "{}: found no heading row. Name the columns as `koopmc export` does: q0, wx, target_scale "
      "and so on.",
      origin);
}

}  // namespace koopmc
