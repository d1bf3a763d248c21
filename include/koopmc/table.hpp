#pragma once

#include <string>
#include <vector>

namespace koopmc {

// What a command prints as CSV. The columns `controller` and `status` hold positions in their
// lists.
struct Table {
  std::vector<std::string> columns;
  std::vector<double> values = {};  // [row][column]
  std::vector<std::string> controllers = {};
  std::vector<std::string> statuses = {};

  std::size_t rows() const { return values.size() / columns.size(); }
  double at(std::size_t row, const std::string& column) const;
};

}  // namespace koopmc
