#include "src/graph/unit.hpp"

#include <algorithm>

namespace koopmc::graph {

bool Unit::reads(int first, int count) const {
  const std::vector<bool> needed = graph.needed();
  return std::count(needed.begin() + first, needed.begin() + first + count, true) > 0;
}

std::vector<double> values_of(const std::vector<Variable>& variables) {
  std::vector<double> all;
  for (const Variable& one : variables) all.insert(all.end(), one.values.begin(), one.values.end());
  return all;
}

std::vector<std::string> columns_of(const Variable& variable) {
  std::vector<std::string> names = {variable.name};
  for (const int length : variable.shape) {
    std::vector<std::string> longer;
    for (const std::string& name : names) {
      for (int i = 0; i < length; ++i) longer.push_back(name + "_" + std::to_string(i));
    }
    names = std::move(longer);
  }
  return names;
}

}  // namespace koopmc::graph
