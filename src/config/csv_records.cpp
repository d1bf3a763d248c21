#include "src/config/csv_records.hpp"

#include <algorithm>

#include "src/support/text.hpp"

namespace koopmc {
namespace {

// A unit in brackets belongs to the word before it.
void join_words(std::vector<std::string>& words) {
  std::vector<std::string> fields;
  std::ptrdiff_t open = 0;
  for (const std::string& word : words) {
    if (word.empty()) continue;
    if (!fields.empty() && (open > 0 || word[0] == '[' || word[0] == '(')) {
      fields.back() += " " + word;
    } else {
      fields.push_back(word);
    }
    for (const char c : word) open += c == '[' || c == '(' ? 1 : (c == ']' || c == ')' ? -1 : 0);
  }
  words = fields;
}

}  // namespace

bool CsvRecords::next_with_content(std::vector<std::string>& fields) {
  while (at_ < text_.size()) {
    read(fields);
    for (std::string& field : fields) field = std::string(trimmed(field));
    if (separator_ == ' ') join_words(fields);
    if (!std::ranges::all_of(fields, &std::string::empty)) return true;
  }
  return false;
}

bool CsvRecords::next(std::vector<std::string>& fields, bool comments) {
  while (next_row(fields, [=](const auto&) { return comments; })) {
    if (fields[0].starts_with('#')) fields[0].erase(0, fields[0].find_first_not_of("# \t"));
    if (separator_ == ' ') join_words(fields);
    if (!fields.empty()) return true;
  }
  return false;
}

bool CsvRecords::next_row(std::vector<std::string>& fields,
                          const std::function<bool(const std::vector<std::string>&)>& is_data) {
  while (next_with_content(fields)) {
    if (!fields[0].starts_with('#') || is_data(fields)) return true;
  }
  return false;
}

void CsvRecords::read(std::vector<std::string>& fields) {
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
    } else if ((c == separator_ || (c == '\t' && separator_ == ' ')) && !quoted) {
      fields.emplace_back();
    } else {
      fields.back() += c;
    }
  }
}

}  // namespace koopmc
