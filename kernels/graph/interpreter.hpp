// Runs a traced function for one Real.
#pragma once

#include "kernels/core/trig.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/graph/instruction.hpp"

namespace koopmc::kernels {

// Compiled code calls these too, so that it gives the interpreter's bits.
template <class Real>
KOOPMC_INLINE Real elementary(Op op, const Real& x) {
  switch (op) {
    case Op::round:
      return nearest_integer(x);
    case Op::exp:
      return exp(x);
    case Op::log:
      return log(x);
    case Op::tanh:
      return tanh(x);
    case Op::atan:
      return atan(x);
    case Op::sin:
      return sin_turns(x * Real(0.5 / kPi));
    default:
      return cos_turns(x * Real(0.5 / kPi));
  }
}

template <class Real>
KOOPMC_INLINE MaskOf<Real> is_nan(const Real& x) {
  return x != x;  // NOLINT(misc-redundant-expression)
}

// Unlike min and max, these two pass any NaN on, as NumPy's do.
template <class Real>
KOOPMC_INLINE Real least_or_nan(const Real& a, const Real& b) {
  return select(a < b || is_nan(a), a, b);
}
template <class Real>
KOOPMC_INLINE Real most_or_nan(const Real& a, const Real& b) {
  return select(b < a || is_nan(a), a, b);
}

// A tree of comparisons, with the commonest first. A processor predicts that twice as well as the
// jump of a switch.
template <class Real>
KOOPMC_INLINE Real result_of(const Instruction& one, const Real* registers) {
  const Real& a = registers[one.a];
  const Real& b = registers[one.b];
  const Op op = one.op;
  if (op >= Op::add && op <= Op::multiply) {
    if (op == Op::multiply) return a * b;
    return op == Op::add ? a + b : a - b;
  }
  if (op <= Op::scale) {
    const Real value = static_cast<ScalarOf<Real>>(one.value);
    return op == Op::scale ? a * value : (op == Op::copy ? a : value);
  }
  if (op == Op::select) return select(a == Real(0), registers[one.c], b);
  if (op >= Op::less)
    return one_if<Real>(op == Op::less ? a < b : (op == Op::equal ? a == b : a <= b));
  if (op >= Op::minimum) return op == Op::minimum ? least_or_nan(a, b) : most_or_nan(a, b);
  if (op == Op::divide) return a / b;
  if (op <= Op::sqrt) return op == Op::abs ? abs(a) : sqrt(a);
  return elementary(op, a);
}

template <class Real>
KOOPMC_STAGE void interpret(const Instruction* next, Real* registers) {
  for (; next->op != Op::end; ++next) registers[next->to] = result_of(*next, registers);
}

#ifdef KOOPMC_PRINTED_GRAPHS
// A kernel that is compiled for one campaign has its functions as code; see src/graph/printer.hpp.
template <TracedRole Role, class Real>
KOOPMC_INLINE void run_printed(Real* registers);
#endif

// A view of a function's registers. Now is a record of Reals alone.
template <class Real, TracedRole Role, class Now>
class TracedFunction {
  static constexpr int kNow = sizeof(Now) / sizeof(Real);

 public:
  KOOPMC_INLINE TracedFunction(const TracedCode* all, Workspace<Real>& workspace)
      : code_(all[Role]), registers_(workspace.state(code_.registers)) {
    workspace.note(Kept::unknown, registers_, code_.states, kNow + code_.keys);
  }

  KOOPMC_INLINE const TracedCode& code() const { return code_; }
  KOOPMC_INLINE bool is_present() const { return code_.registers > 0; }
  KOOPMC_INLINE Now& now() const { return *reinterpret_cast<Now*>(registers_); }
  KOOPMC_INLINE Real* keys() const { return registers_ + kNow; }
  KOOPMC_INLINE Real* states() const { return keys() + code_.keys; }
  KOOPMC_INLINE const Real* results() const { return states() + code_.states; }

  template <class Team>
  KOOPMC_INLINE void reset(Team team) const {
    team.for_each(code_.keys + code_.states,
                  [&](int i) { keys()[i] = Real(static_cast<ScalarOf<Real>>(code_.start[i])); });
  }

  // By one member of a team, once it has filled now(). That keeps its values.
  KOOPMC_INLINE void call() const {
#ifdef KOOPMC_PRINTED_GRAPHS
    run_printed<Role>(registers_);
#else
    if constexpr (kLanes<Real> != 1) {
      using Part = typename PartOf<Real>::Type;
      using Compiled = void (*)(Real*, void (*)(int, Part*));
      if (code_.compiled != nullptr)
        return reinterpret_cast<Compiled>(code_.compiled)(registers_, apply<Part>);
    }
    interpret(code_.instructions, registers_);
#endif
  }

 private:
  template <class Part>
  KOOPMC_STAGE static void apply(int op, Part* x) {
    *x = elementary(static_cast<Op>(op), *x);
  }

  const TracedCode& code_;
  Real* registers_;
};

}  // namespace koopmc::kernels
