// A set of programs is a struct with `template <class Real> using List = ProgramList<...>`. Each
// back end compiles a whole set, and finds a program by its position.
#pragma once

#include "kernels/core/workspace.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

template <class... Programs>
struct ProgramList {
  template <class Compiler>
  static auto entry(int index) {
    using Entry = typename Compiler::Entry;
    const Entry entries[] = {Compiler::template entry<Programs>()...};
    return entries[index];
  }
};

template <class Program, class Real>
BufferSizes buffer_sizes(const Job<ScalarOf<Real>>& job) {
  Workspace<Real> counter;
  const Program program(job, counter);
  return {program.input_size(), program.output_size(), program.samples_size(), counter.state_size(),
          counter.scratch_size()};
}

}  // namespace koopmc::kernels
