#include "src/config/cases.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "src/config/metric_table.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr int kTitleRowsAllowed = 20;

class CsvRecords {
 public:
  CsvRecords(const std::string& text, char separator) : text_(text), separator_(separator) {}

  int line() const { return line_; }
  char separator() const { return separator_; }

  // The next record that has any content.
  bool next(std::vector<std::string>& fields) {
    while (at_ < text_.size()) {
      read(fields);
      for (std::string& field : fields) field = std::string(trimmed(field));
      const bool blank =
          std::all_of(fields.begin(), fields.end(), [](const auto& f) { return f.empty(); });
      if (!blank && !fields[0].starts_with('#')) return true;
    }
    return false;
  }

 private:
  void read(std::vector<std::string>& fields) {
    fields.assign(1, {});
    line_ = newlines_ + 1;
    for (bool quoted = false; at_ < text_.size();) {
      const char c = text_[at_++];
      newlines_ += c == '\n' ? 1 : 0;
      if (c == '"' && quoted && at_ < text_.size() && text_[at_] == '"') {
        fields.back() += text_[at_++];
      } else if (c == '"' && (quoted || trimmed(fields.back()).empty())) {
        quoted = !quoted;
      } else if (c == '\n' && !quoted) {
        return;
      } else if (c == separator_ && !quoted) {
        fields.emplace_back();
      } else {
        fields.back() += c;
      }
    }
  }

  const std::string& text_;
  char separator_;
  std::size_t at_ = 0;
  int newlines_ = 0;
  int line_ = 0;
};

struct CaseColumn {
  int slot = -1;  // −1 for a label or a result, which is passed over
  double unit = 1;
};

const std::map<std::string, CaseColumn>& case_columns() {
  static const auto columns = [] {
    std::map<std::string, CaseColumn> all;
    for (int slot = 0; slot < slot::count; ++slot) {
      all[column_name(slot)] = {slot};
      if (key_of_slot(slot).angular) all[column_name(slot) + "_deg"] = {slot, kernels::kPi / 180};
    }
    for (const char* label :
         {"run", "case", "id", "name", "note", "controller", "status", "settled"}) {
      all[label] = {};
    }
    for (const Metric& metric : kMetrics) all[metric.name] = {};
    return all;
  }();
  return columns;
}

std::string heading_key(const std::string& heading) {
  std::string key = replaced(replaced(lower_case(heading), ".", "_"), " ", "_");
  for (const char* start : {"note", "comment", "remark", "label", "description"}) {
    if (key.starts_with(start)) return "note";
  }
  return key;
}

bool labels_a_summary(const std::string& cell) {
  static const std::set<std::string> words = {"total", "totals",  "grand total", "subtotal",
                                              "sum",   "average", "mean"};
  return words.contains(replaced(lower_case(cell), ":", ""));
}

bool names_an_input(const std::string& heading) {
  const auto found = case_columns().find(heading_key(heading));
  return found != case_columns().end() && found->second.slot >= 0;
}

// The heading is the first row that names an input, under the separator that finds most of them.
std::optional<CsvRecords> find_heading(const std::string& text, std::vector<std::string>& heading) {
  std::optional<CsvRecords> best;
  std::pair<std::ptrdiff_t, std::size_t> best_score = {0, 0};
  for (const char separator : {';', '\t', ',', '|'}) {
    CsvRecords records(text, separator);
    std::vector<std::string> fields;
    for (int row = 0; row < kTitleRowsAllowed && records.next(fields); ++row) {
      const std::pair score = {std::count_if(fields.begin(), fields.end(), names_an_input),
                               fields.size()};
      if (score.first == 0) continue;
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

std::vector<CaseColumn> read_heading(const std::vector<std::string>& heading,
                                     const std::string& place, Cases& cases) {
  std::vector<CaseColumn> columns;
  for (const std::string& name : heading) {
    const auto found = case_columns().find(heading_key(name));
    if (found == case_columns().end() && !name.empty()) {
      std::vector<std::string> names;
      for (const auto& [known, column] : case_columns()) names.push_back(known);
      reject("{}: unknown column '{}'. {} To keep it as a label, start its name with 'note'.",
             place, name, suggestion(heading_key(name), names));
    }
    columns.push_back(name.empty() ? CaseColumn{} : found->second);
    if (columns.back().slot < 0) continue;
    if (cases.sets(columns.back().slot))
      reject("{}: column '{}' is given twice. Remove one.", place, name);
    cases.slots.push_back(columns.back().slot);
  }
  return columns;
}

}  // namespace

bool Cases::sets(int slot) const {
  return std::find(slots.begin(), slots.end(), slot) != slots.end();
}

void Cases::apply(std::size_t row, Draw& draw) const {
  for (std::size_t i = 0; i < slots.size(); ++i) draw.at(slots[i]) = values[row * slots.size() + i];
}

Cases parse_cases(const std::string& text, const std::string& origin, const Draw& nominal) {
  std::vector<std::string> heading;
  std::optional<CsvRecords> records = find_heading(text, heading);
  if (!records) {
    reject(
        "{}: found no heading row. Name the columns as `koopmc export` does: q0, wx, target_scale "
        "and so on.",
        origin);
  }
  Cases cases;
  const auto columns = read_heading(heading, fmt::format("{}:{}", origin, records->line()), cases);
  std::set<const PhysicalKey*> keys;
  for (const int slot : cases.slots) keys.insert(&key_of_slot(slot));
  Node cell;
  cell.kind = Node::Kind::scalar;
  cell.origin = std::make_shared<const std::string>(origin);
  Draw draw = nominal;
  for (std::vector<std::string> fields; records->next(fields);) {
    if (fields == heading) continue;
    cell.line = records->line();
    if (labels_a_summary(fields[0])) {
      reject("{}: '{}' looks like a summary of the other rows. Remove the row, or rename the case.",
             cell.place(), fields[0]);
    }
    fields.resize(std::max(fields.size(), columns.size()));
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const bool headed = i < columns.size() && !heading[i].empty();
      if (!headed && i > 0 && !fields[i].empty()) {
        reject(
            "{}: '{}' has no heading. With decimal commas, separate the columns with semicolons.",
            cell.place(), fields[i]);
      }
      if (!headed || columns[i].slot < 0) continue;
      const Field field = {cell, heading[i]};
      if (fields[i].empty()) field.refuse("this cell is empty. Fill it in, or remove the row.");
      const std::size_t comma = fields[i].find(',');
      if (records->separator() == ',' && comma != std::string::npos &&
          comma + 4 == fields[i].size() &&
          std::abs(parse_number(fields[i].substr(0, comma)).value_or(0)) >= 1) {
        field.refuse(fmt::format(
            "the comma in '{}' could mark thousands or decimals. Use a decimal point.", fields[i]));
      }
      if (comma != std::string::npos && fields[i].find('.') != std::string::npos)
        field.refuse(fmt::format("write '{}' without a thousands separator.", fields[i]));
      cell.text = replaced(fields[i], ",", ".");
      cases.values.push_back(draw.at(columns[i].slot) =
                                 field.number(key_of_slot(columns[i].slot).range, columns[i].unit));
    }
    for (const PhysicalKey* key : keys) {
      const std::string defect = defect_of(*key, &draw.at(key->slot));
      if (!defect.empty()) Field{cell, key->path()}.refuse(defect);
    }
  }
  if (cases.rows() == 0) reject("{}: there are no rows under the heading.", origin);
  return cases;
}

}  // namespace koopmc
