// Compiles a set of programs, or a control law, for the instruction set of the including
// translation unit.
//
// The linker keeps one copy of any inline function, perhaps this unit's, so nothing may be
// instantiated here unless its name carries the pack type: no standard containers, no statics.
#pragma once

#include "kernels/core/abreast.hpp"
#include "kernels/core/pack.hpp"
#include "kernels/linked_law.hpp"
#include "src/backends/program.hpp"

namespace koopmc::cpu {

template <class Program>
concept CanBeProbed = Program::kCanBeProbed;

template <class Real, class LawReal>
struct Compiler {
  using Scalar = kernels::ScalarOf<Real>;
  using Entry = CpuEntry<Scalar>;

  template <class Program>
  static Entry entry() {
    Entry found = {Real::lanes, kernels::buffer_sizes<Program, Real>, run<Program>};
    if constexpr (CanBeProbed<Program>) found.describe = describe<Program>;
    return found;
  }

  template <class Program>
  static int describe(const kernels::Job<Scalar>& job, Scalar* state, Scalar* scratch,
                      kernels::StateNote* notes) {
    kernels::Workspace<Real> workspace(packs(state), packs(scratch));
    workspace.take_notes(notes);
    const Program program(job, workspace);
    return workspace.note_count();
  }

  template <class Program>
  static void run(const kernels::Job<Scalar>& job, const kernels::RunBuffers<Scalar>& buffers,
                  Scalar* state, Scalar* scratch) {
    kernels::Workspace<Real> workspace(packs(state), packs(scratch));
    Program(job, workspace)
        .run(kernels::SerialTeam<LawReal>{},
             kernels::RunBuffers<Real>{buffers.runs, reinterpret_cast<const Real*>(buffers.input),
                                       packs(buffers.output), packs(buffers.samples),
                                       packs(buffers.trace), packs(buffers.exchange)});
  }

  static Real* packs(Scalar* values) { return reinterpret_cast<Real*>(values); }
};

template <class Set, class In, class Doubles = kernels::Pack<double>>
CpuEntry<kernels::ScalarOf<In>> compile(int index) {
  using LawReal = std::conditional_t<std::is_same_v<In, double>, Doubles, kernels::Pack<float>>;
  using Real = std::conditional_t<std::is_same_v<In, Mixed>, kernels::Abreast<Doubles, 2>, LawReal>;
  return Set::template List<Real, LawReal>::template entry<Compiler<Real, LawReal>>(index);
}

}  // namespace koopmc::cpu

namespace koopmc::law {

// The set's List is the law itself, and `index` a LoopKind.
template <class Set, class Scalar, class Real = kernels::Pack<Scalar>>
LawEntry<Scalar> compile(int index) {
  using Law = typename Set::template List<Real, Real>;
  using Quick = typename kernels::TorqueBoxOnly<Law>::Type;
  return {reinterpret_cast<void (*)()>(index == static_cast<int>(LoopKind::basic)
                                           ? kernels::CompiledLaw<Real, Quick>::make
                                           : kernels::CompiledLaw<Real, Law>::make)};
}

}  // namespace koopmc::law
