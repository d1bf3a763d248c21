// Numbers as spreadsheets format them: 0,5 and 1,200.5 and 1.200,5 and 1 200 and (0.02).
#pragma once

#include <string>

#include "src/config/section.hpp"

namespace koopmc {

// One for a file, since what its cells show of its decimal mark bears on the others.
class CellNumbers {
 public:
  explicit CellNumbers(char separator) : separator_(separator) {}

  // The field's text in the form that Field::number reads. Refuses one such as 1,000 if it could be
  // either a thousand or one.
  std::string plain(const Field& cell);

 private:
  void note_decimal_mark(char mark) {
    if (decimal_marks_.find(mark) == std::string::npos) decimal_marks_ += mark;
  }

  char separator_;
  std::string decimal_marks_;  // that cells have shown beyond doubt
  std::string doubtful_marks_;
  std::string doubtful_cell_;  // the first, with its place
};

}  // namespace koopmc
