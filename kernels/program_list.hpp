// A set of programs is a struct with `template <class Real, class LawReal> using List =
// ProgramList<...>`. Each back end compiles a whole set, and finds a program by its position.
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

template <class Unit>
concept NamesThreadBytes = requires {
  Unit::kThreadBytes;
};

// The memory of a GPU thread that runs a controller or a stage alone; 0 if only a warp is to run
// it. A job that needs more also gets a warp. A class may name its own.
template <class Unit>
inline constexpr int kThreadBytes = 4096;
template <NamesThreadBytes Unit>
inline constexpr int kThreadBytes<Unit> = Unit::kThreadBytes;

inline constexpr int kMostThreadBytes = 32768;
constexpr bool is_light(int thread_bytes) {
  return thread_bytes > 0 && thread_bytes < kMostThreadBytes;
}
// Up to 6 kB are local memory, which the driver sets aside for every thread that the card can hold:
// 1.4 GB on an A100. More are in global memory; see core/interleaved.hpp.
constexpr bool is_interleaved(int thread_bytes) { return thread_bytes > 6144; }
// Equipment adds 8 kB in f64, which holds a whole mission with a few goals.
constexpr int loop_thread_bytes(int of_law, Fidelity level) {
  return of_law > 0 && level == Fidelity::equipped ? of_law + 8192 : of_law;
}
// A dense Hessian is too large for a thread's cache, and pays only in f64, where a warp's idle
// lanes cost more.
template <class Real>
inline constexpr int kDenseThreadBytes = kSinglePrecision<Real> ? 0 : kMostThreadBytes;

template <class Program, class Real, Owner Whose = Owner::thread>
BufferSizes buffer_sizes(const Jobs<ScalarOf<Real>>& job) {
  Workspace<Real> counter(Whose);
  const Program program(job, counter);
  return {program.input_size(), program.output_size(),  program.samples_size(),
          counter.state_size(), counter.scratch_size(), counter.blocks()};
}

}  // namespace koopmc::kernels
