// A traced function evaluated as it was stored, and not as it is lowered for the kernels.
#pragma once

#include <bit>

#include "src/graph/unit.hpp"

namespace koopmc::reference {

class PlainFunction {
 public:
  PlainFunction(const graph::Unit& unit, const double* keys)
      : graph_(unit.graph),
        keys_(keys, keys + graph_.signature.keys),
        states_(graph::values_of(unit.states)) {}

  const std::vector<double>& states() const { return states_; }

  template <class Now>
  std::vector<double> results(const Now& now, std::span<const double> states) const {
    const auto fields = std::bit_cast<std::array<double, sizeof now / sizeof(double)>>(now);
    std::vector<double> inputs(fields.begin(), fields.end());
    inputs.insert(inputs.end(), keys_.begin(), keys_.end());
    inputs.insert(inputs.end(), states.begin(), states.end());
    return graph::evaluate(graph_, inputs);
  }

  // Also keeps the next states.
  template <class Now>
  std::vector<double> step(const Now& now) {
    std::vector<double> found = results(now, states_);
    states_.assign(found.end() - graph_.signature.states, found.end());
    return found;
  }

 private:
  const graph::Graph& graph_;
  std::vector<double> keys_;
  std::vector<double> states_;
};

}  // namespace koopmc::reference
