// A traced function as a results file keeps it. docs/reference/results-file.md describes the text.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "kernels/graph/instruction.hpp"

namespace koopmc::graph {

using kernels::Op;

inline constexpr int kVersion = 1;
inline constexpr std::size_t kMostNodes = 250'000;

// How many numbers a function takes and gives. Its inputs are in this order.
struct Signature {
  int now;
  int keys;
  int states;
  int results;

  int inputs() const { return now + keys + states; }
};

struct Operation {
  Op op;
  std::array<int, 3> operands = {};  // earlier nodes
  double value = 0;                  // of a constant
};

// The first nodes are the inputs, whose op is `end`.
struct Graph {
  explicit Graph(Signature of) : signature(of), nodes(of.inputs(), {Op::end}) {}

  // Returns its position.
  int add(const Operation& node) {
    nodes.push_back(node);
    return static_cast<int>(nodes.size()) - 1;
  }
  // Whether each node can reach a result.
  std::vector<bool> needed() const;

  Signature signature;
  std::vector<Operation> nodes;
  std::vector<int> results;
};

int operand_count(Op op);

// Any text is read or refused: what this returns is safe to evaluate, lower and print.
Graph parse(std::string_view text, Signature signature);

// Plainly, with the C library's functions, and sharing nothing with the kernels.
std::vector<double> evaluate(const Graph& graph, std::span<const double> inputs);

}  // namespace koopmc::graph
