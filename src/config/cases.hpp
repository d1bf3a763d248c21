// A CSV of explicit runs, as a spreadsheet saves it. Its columns are the input columns of `export`.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "src/config/physical_keys.hpp"
#include "src/config/warning.hpp"

namespace koopmc {

struct Cases {
  std::vector<int> slots;
  std::vector<double> values;     // [row][column], in SI units
  bool names_the_scalar = false;  // as qw, so that its place is beyond doubt

  std::size_t rows() const { return slots.empty() ? 0 : values.size() / slots.size(); }
  bool sets(int slot) const;
  void apply(std::size_t row, Draw& draw) const;
};

// What a file's columns are read against.
struct CaseContext {
  const KeyTable& keys;
  std::vector<std::string> results;  // the metrics' names
  const Draw& nominal;               // the rest of a tensor or a vector, when each row is checked
  std::function<double(const Draw&)> initial_angle;  // for kAngleColumn
  bool legacy = false;                               // every row that starts with # is a comment
};

Cases parse_cases(const std::string& text, const std::string& origin, const CaseContext& context,
                  Warnings& warnings);

}  // namespace koopmc
