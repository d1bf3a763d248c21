// A user's Python function, traced.
#pragma once

#include <memory>
#include <string>

#include "src/graph/graph.hpp"

namespace koopmc::graph {

// A key or a state. An array's values are in C's order.
struct Variable {
  std::string name;
  std::vector<int> shape;
  std::vector<double> values;  // by default, or at t = 0
  bool is_read = true;         // on the way to a result
};

enum class Reduction { max, min, mean, rms, integral, last };

// The results of its graph are the torque or the metric's value, and then one for each state: its
// next value, or for a torque its rate.
struct Unit {
  kernels::TracedRole role;
  std::string name;
  std::string help;
  std::vector<Variable> keys;
  std::vector<Variable> states;
  Graph graph;

  // Of a metric.
  Reduction reduction = Reduction::max;
  bool is_steady = false;  // it counts the steady part alone
  std::string unit = {};

  // Whether a result depends on one of so many inputs.
  bool reads(int first, int count) const;
};

using Units = std::vector<std::shared_ptr<const Unit>>;

// One after another.
std::vector<double> values_of(const std::vector<Variable>& variables);
// As integral_0 and p_1_2.
std::vector<std::string> columns_of(const Variable& variable);

}  // namespace koopmc::graph
