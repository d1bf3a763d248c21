// The traced units of one role, joined and lowered to the instructions that the kernels run.
#pragma once

#include <map>
#include <mutex>

#include "src/graph/unit.hpp"

namespace koopmc::graph {

// Its keys and its states are those of its units, one after another. The metrics' then end with
// what their reductions keep.
struct Routine {
  Units units;
  Signature signature = {};
  std::vector<kernels::Instruction> instructions = {};
  std::vector<double> first_states = {};
  int registers = 0;

  // What a back end has compiled of it, by a name of its own. Null if it could not.
  mutable std::map<std::string, void (*)()> compiled = {};
  mutable std::mutex compiling = {};
};

// Null if there are no units.
std::shared_ptr<const Routine> lower(const Units& units);

// A routine with the values of its keys.
struct Call {
  Call() = default;
  Call(std::shared_ptr<const Routine> of, std::vector<double> keys);

  // With pointers to the host's memory, which last as long as this.
  kernels::TracedCode code() const;

  std::shared_ptr<const Routine> routine;
  std::vector<double> start;  // see TracedCode
};

using Calls = std::array<Call, kernels::kTracedRoles>;

}  // namespace koopmc::graph
