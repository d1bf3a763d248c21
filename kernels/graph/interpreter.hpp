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

// Unlike min and max, these two pass any NaN on, as NumPy's do.
template <class Real>
KOOPMC_INLINE Real least_or_nan(const Real& a, const Real& b) {
  return select(a < b || a != a, a, b);
}
template <class Real>
KOOPMC_INLINE Real most_or_nan(const Real& a, const Real& b) {
  return select(b < a || a != a, a, b);
}

template <class Real>
KOOPMC_APART void interpret(const Instruction* next, Real* registers) {
  for (; next->op != Op::end; ++next) {
    const Real& a = registers[next->a];
    const Real& b = registers[next->b];
    Real& to = registers[next->to];
    switch (next->op) {
      case Op::constant:
        to = Real(static_cast<ScalarOf<Real>>(next->value));
        break;
      case Op::copy:
        to = a;
        break;
      case Op::scale:
        to = a * Real(static_cast<ScalarOf<Real>>(next->value));
        break;
      case Op::abs:
        to = abs(a);
        break;
      case Op::sqrt:
        to = sqrt(a);
        break;
      case Op::add:
        to = a + b;
        break;
      case Op::subtract:
        to = a - b;
        break;
      case Op::multiply:
        to = a * b;
        break;
      case Op::divide:
        to = a / b;
        break;
      case Op::minimum:
        to = least_or_nan(a, b);
        break;
      case Op::maximum:
        to = most_or_nan(a, b);
        break;
      case Op::less:
        to = one_if<Real>(a < b);
        break;
      case Op::less_equal:
        to = one_if<Real>(a <= b);
        break;
      case Op::equal:
        to = one_if<Real>(a == b);
        break;
      case Op::select:
        to = select(a == Real(0), registers[next->c], b);
        break;
      default:
        to = elementary(next->op, a);
    }
  }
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
      : code_(all[Role]), registers_(workspace.state(code_.registers)) {}

  KOOPMC_INLINE const TracedCode& code() const { return code_; }
  KOOPMC_INLINE bool is_present() const { return code_.registers > 0; }
  KOOPMC_INLINE Real* keys() const { return registers_ + kNow; }
  KOOPMC_INLINE Real* states() const { return keys() + code_.keys; }
  KOOPMC_INLINE const Real* results() const { return states() + code_.states; }

  template <class Team>
  KOOPMC_INLINE void reset(Team team) const {
    team.for_each(code_.keys + code_.states,
                  [&](int i) { keys()[i] = Real(static_cast<ScalarOf<Real>>(code_.start[i])); });
  }

  // By one member of a team.
  KOOPMC_INLINE void call(const Now& now) const {
    *reinterpret_cast<Now*>(registers_) = now;
#ifdef KOOPMC_PRINTED_GRAPHS
    run_printed<Role>(registers_);
#else
    if constexpr (kLanes < Real >> 1) {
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
  KOOPMC_APART static void apply(int op, Part* x) {
    *x = elementary(static_cast<Op>(op), *x);
  }

  const TracedCode& code_;
  Real* registers_;
};

}  // namespace koopmc::kernels
