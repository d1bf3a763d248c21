// The rows of a delimited text, as spreadsheets and scripts write them.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace koopmc {

class CsvRecords {
 public:
  // A space as the separator stands for any run of blanks.
  CsvRecords(const std::string& text, char separator) : text_(text), separator_(separator) {}

  int line() const { return line_; }
  char separator() const { return separator_; }

  // The next record that has any content, trimmed. One that starts with # is a comment: it is
  // passed over, or with `comments` it is read without that sign.
  bool next(std::vector<std::string>& fields, bool comments = false);
  // Likewise, but one that starts with # is kept as it is if `is_data` says so.
  bool next_row(std::vector<std::string>& fields,
                const std::function<bool(const std::vector<std::string>&)>& is_data);

 private:
  bool next_with_content(std::vector<std::string>& fields);
  void read(std::vector<std::string>& fields);

  const std::string& text_;
  char separator_;
  std::size_t at_ = 0;
  int newlines_ = 0;
  int line_ = 0;
};

}  // namespace koopmc
