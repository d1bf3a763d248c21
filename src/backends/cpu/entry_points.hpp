// Compiles a set of programs for the instruction set of the including translation unit.
//
// The linker keeps one copy of any inline function, perhaps this unit's, so nothing may be
// instantiated here unless its name carries the pack type: no standard containers, no statics.
#pragma once

#include "kernels/controllers/controller.hpp"
#include "kernels/core/pack.hpp"
#include "kernels/outcome.hpp"
#include "kernels/program_list.hpp"
#include "src/backends/program.hpp"

namespace koopmc::cpu {

template <class Program, class Real>
struct Compiled {
  using Scalar = kernels::ScalarOf<Real>;
  using Team = kernels::SerialTeam<Real>;

  static void run(const kernels::Job<Scalar>& job, const kernels::RunBuffers<Scalar>& buffers,
                  Scalar* state, Scalar* scratch) {
    kernels::Workspace<Real> workspace(packs(state), packs(scratch));
    Program(job, workspace).run(Team{}, in_packs(buffers));
  }

  static void exchange(const kernels::Job<Scalar>& job, const kernels::RunBuffers<Scalar>& buffers,
                       Scalar* state, Scalar* scratch, const Scalar* torque, Scalar* feedback) {
    const auto& given = *reinterpret_cast<const kernels::Vec3<Real>*>(torque);
    if constexpr (requires(Program loop) { loop.exchange(Team{}, in_packs(buffers), given); }) {
      kernels::Workspace<Real> workspace(packs(state), packs(scratch));
      *reinterpret_cast<kernels::Feedback<Real>*>(feedback) =
          Program(job, workspace).exchange(Team{}, in_packs(buffers), given);
    }
  }

  static void fly(const kernels::Job<Scalar>& job, const kernels::Observation<Scalar>& seen,
                  Scalar* state, Scalar* scratch, Scalar* command, Scalar* columns) {
    const kernels::Observation<Real> observation = {in_lanes(seen.measured),
                                                    seen.torque_limit,
                                                    seen.step,
                                                    {kernels::load<3, Real>(seen.allowed.least.at),
                                                     kernels::load<3, Real>(seen.allowed.most.at)},
                                                    Real(Scalar(seen.new_goal)) > Real(0),
                                                    in_lanes(seen.jump),
                                                    kernels::load<3, Real>(seen.withheld.at),
                                                    Real(Scalar(seen.fell_short)) > Real(0)};
    if constexpr (requires(Program program) { program.fly(Team{}, observation); }) {
      kernels::Workspace<Real> workspace(packs(state), packs(scratch));
      const Program program(job, workspace);
      const kernels::Command<Real> result = program.fly(Team{}, observation);
      for (int axis = 0; axis < 3; ++axis) command[axis] = lane_of(result.torque[axis], 0);
      command[3] = lane_of(result.qp.status, 0);
      if (columns == nullptr) return;
      auto reported = kernels::zeros<kernels::kReportedColumns, Real>();
      program.report(Team{}, reported.at);
      for (int i = 0; i < kernels::kReportedColumns; ++i) columns[i] = lane_of(reported[i], 0);
    }
  }

  static kernels::BodyState<Real> in_lanes(const kernels::BodyState<Scalar>& body) {
    return {kernels::load<4, Real>(body.attitude.at), kernels::load<3, Real>(body.rate.at)};
  }
  static kernels::RunBuffers<Real> in_packs(const kernels::RunBuffers<Scalar>& buffers) {
    return {buffers.runs, reinterpret_cast<const Real*>(buffers.input), packs(buffers.output),
            packs(buffers.samples), packs(buffers.trace)};
  }
  static Real* packs(Scalar* values) { return reinterpret_cast<Real*>(values); }
};

template <class Real>
struct Compiler {
  using Entry = CpuEntry<kernels::ScalarOf<Real>>;

  template <class Program>
  static Entry entry() {
    return {Real::lanes, kernels::buffer_sizes<Program, Real>, Compiled<Program, Real>::run,
            Compiled<Program, Real>::fly, Compiled<Program, Real>::exchange};
  }
};

template <class Set, class Scalar, class Real = kernels::Pack<Scalar>>
CpuEntry<Scalar> compile(int index) {
  return Set::template List<Real>::template entry<Compiler<Real>>(index);
}

}  // namespace koopmc::cpu
