// How a compiled program is reached. Everything here is plain data, because it crosses into
// translation units that are built for other instruction sets, or by nvcc.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/controllers/controller.hpp"

namespace koopmc {

enum class Isa : int { baseline, avx2, avx512 };

// Buffers are [field][lane].
template <class Scalar>
struct CpuEntry {
  int lanes;
  kernels::BufferSizes (*sizes)(const kernels::Job<Scalar>&);
  void (*run)(const kernels::Job<Scalar>&, const kernels::RunBuffers<Scalar>&, Scalar* state,
              Scalar* scratch);
  // Not of stages, or of equipped loops. command receives [τ, QP status], and columns, unless it is
  // null, what the controller reports.
  void (*fly)(const kernels::Job<Scalar>&, const kernels::Observation<Scalar>&, Scalar* state,
              Scalar* scratch, Scalar* command, Scalar* columns);
  // Only of loops that are lent: ClosedLoop::exchange. `feedback` receives a Feedback.
  void (*exchange)(const kernels::Job<Scalar>&, const kernels::RunBuffers<Scalar>&, Scalar* state,
                   Scalar* scratch, const Scalar* torque, Scalar* feedback);
};

// A kernel's one argument. Buffers are [run][field].
template <class Scalar>
struct CudaLaunch {
  kernels::Job<Scalar> job;
  kernels::BufferSizes sizes;
  kernels::RunBuffers<Scalar> buffers;
  Scalar* state;
  Scalar* scratch;  // a warp's, if it does not fit in shared memory
  int runs;
};
static_assert(sizeof(CudaLaunch<double>) < 4096, "the limit on a kernel's arguments");

template <class Scalar>
struct CudaKernel {
  kernels::BufferSizes (*sizes)(const kernels::Job<Scalar>&);
  void (*code)(CudaLaunch<Scalar>);
  int capacity;  // of a thread's local memory, in Scalars; 0 where a warp takes a run
};

template <class Scalar>
struct CudaEntry {
  CudaKernel<Scalar> by_threads;  // all zeros for a program that only warps run
  CudaKernel<Scalar> by_warps;
};

// Each is defined by a translation unit that cmake/KoopMCPrograms.cmake adds. An entry that was not
// built is all zeros.
template <class Set, Isa Target, class Scalar>
CpuEntry<Scalar> cpu_entry(int index);
template <class Set, class Scalar>
CudaEntry<Scalar> cuda_entry(int index);

template <class Scalar>
struct Entries {
  CpuEntry<Scalar> (*cpu[3])(int);  // by Isa
  CudaEntry<Scalar> (*cuda)(int);
};

struct Program {
  Entries<double> f64;
  Entries<float> f32;
  int index;
  const char* kernel;  // a built-in controller's, by which the reference finds its own; else null
  bool is_stage;

  template <class Scalar>
  const Entries<Scalar>& entries() const {
    if constexpr (kernels::kSinglePrecision<Scalar>) {
      return f32;
    } else {
      return f64;
    }
  }
};

template <class Set, class Scalar>
Entries<Scalar> entries_of() {
  return {{cpu_entry<Set, Isa::baseline, Scalar>, cpu_entry<Set, Isa::avx2, Scalar>,
           cpu_entry<Set, Isa::avx512, Scalar>},
          cuda_entry<Set, Scalar>};
}

template <class Set>
Program program_of(const char* kernel, int index = 0, bool is_stage = false) {
  return {entries_of<Set, double>(), entries_of<Set, float>(), index, kernel, is_stage};
}

// A controller's programs. The lean one has no harsh component, no rate limit and no enforced
// terminal set.
enum class LoopKind : int { full, lean, equipped };

struct Programs_stages;

enum class StageProgram : int {
  plant,
  sensors,
  lifting,
  adaptation,
  planning,
  condensing,
  box_qp,
  general_qp
};

inline Program stage_program(StageProgram which) {
  return program_of<Programs_stages>(nullptr, static_cast<int>(which), true);
}

}  // namespace koopmc
