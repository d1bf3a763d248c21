// A traced function as a back end runs it: instructions on a run's registers, which are Reals.
// src/graph/routine.hpp makes them. The registers are, in this order:
//
//   now        what the loop shows the function;
//   keys       its settings;
//   states     what it keeps from call to call;
//   results    what it gives;
//   the rest   its temporaries.
#pragma once

#include <cstdint>

namespace koopmc::kernels {

// A comparison gives 1 or 0, and `select` takes b where a is not 0, and otherwise c. `scale` is a
// times the instruction's value.
enum class Op : std::uint16_t {
  constant,
  copy,
  scale,
  abs,
  sqrt,
  round,
  exp,
  log,
  tanh,
  atan,
  sin,
  cos,
  add,
  subtract,
  multiply,
  divide,
  minimum,
  maximum,
  less,
  less_equal,
  equal,
  select,
  end
};

struct Instruction {
  Op op;
  std::uint16_t to;
  std::uint16_t a;
  std::uint16_t b;
  std::uint16_t c;
  double value;
};

// All zeros where a job has no such function.
struct TracedCode {
  const Instruction* instructions;
  const double* start;  // the keys, and the states at t = 0
  void (*compiled)();   // on the CPU, if there was a compiler; see interpreter.hpp
  int registers;
  int keys;
  int states;
  int results;
};

// All torques are one function, and so are all metrics. A job holds a lifting in its law's place.
enum TracedRole : int { kTracedLaw, kTracedTorques, kTracedMetrics, kTracedLifting };
inline constexpr int kTracedRoles = kTracedLifting;

}  // namespace koopmc::kernels
