// How a compiled program is reached. Everything here is plain data, because it crosses into
// translation units that are built for other instruction sets, or by nvcc.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "kernels/controllers/controller.hpp"
#include "src/backends/cuda/variant.hpp"

namespace koopmc {

enum class Isa : int { baseline, avx2, avx512 };
// In `mixed` the control law is in f32, and all else in f64.
enum class Precision { f64, f32, mixed };

// Where double or float names a precision.
struct Mixed;
template <>
struct kernels::RealTraits<Mixed> : kernels::RealTraits<double> {};

// Buffers are [field][lane].
template <class Scalar>
struct CpuEntry {
  int lanes;
  kernels::BufferSizes (*sizes)(const kernels::Jobs<Scalar>&);
  void (*run)(const kernels::Job<Scalar>&, const kernels::RunBuffers<Scalar>&, Scalar* state,
              Scalar* scratch);
  // Of a loop that can be probed: fills kMostStateNotes at most, and returns how many it has.
  int (*describe)(const kernels::Job<Scalar>&, Scalar* state, Scalar* scratch,
                  kernels::StateNote*) = nullptr;
};

template <class Scalar>
struct LawEntry {
  void (*make)();  // for Job::make_law
};

template <class Scalar>
struct CudaKernel {
  kernels::BufferSizes (*sizes)(const kernels::Jobs<Scalar>&);
  void (*code)(const CudaVariant<Scalar>*, Scalar* memory);
  int thread_bytes;  // 0 where a warp takes a run
  int law_bytes;     // of one of the law's Scalars
};

template <class Scalar>
struct CudaEntry {
  CudaKernel<Scalar> by_threads;  // all zeros for a program that only warps run
  CudaKernel<Scalar> by_warps;
};

// Each is defined by a translation unit that cmake/KoopMCPrograms.cmake adds. An entry that was not
// built is all zeros.
template <class Set, Isa Target, class In>
CpuEntry<kernels::ScalarOf<In>> cpu_entry(int index);
template <class Set, Isa Target, class In>
LawEntry<kernels::ScalarOf<In>> law_entry(int index);
template <class Set, class In>
CudaEntry<kernels::ScalarOf<In>> cuda_entry(int index);

// The entries of a set, in each precision.
template <template <class> class Entry>
struct Code {
  Entry<double> (*f64)(int) = nullptr;
  Entry<float> (*f32)(int) = nullptr;
  Entry<double> (*mixed)(int) = nullptr;

  template <class Scalar>
  Entry<Scalar> entry(int index, bool is_mixed = false) const {
    if (f64 == nullptr) return {};
    if constexpr (kernels::kSinglePrecision<Scalar>) {
      return f32(index);
    } else {
      return is_mixed ? mixed(index) : f64(index);
    }
  }
};

// By Isa.
using CpuCode = std::array<Code<CpuEntry>, 3>;
using LawCode = std::array<Code<LawEntry>, 3>;

template <class Set, Isa... Targets>
CpuCode cpu_code_for() {
  return {Code<CpuEntry>{cpu_entry<Set, Targets, double>, cpu_entry<Set, Targets, float>,
                         cpu_entry<Set, Targets, Mixed>}...};
}
template <class Set, Isa... Targets>
LawCode law_code_for() {
  return {Code<LawEntry>{law_entry<Set, Targets, double>, law_entry<Set, Targets, float>}...};
}
template <class Set>
inline constexpr auto cpu_code = cpu_code_for<Set, Isa::baseline, Isa::avx2, Isa::avx512>;
template <class Set>
inline constexpr auto law_code = law_code_for<Set, Isa::baseline, Isa::avx2, Isa::avx512>;
template <class Set>
Code<CudaEntry> cuda_code() {
  return {cuda_entry<Set, double>, cuda_entry<Set, float>, cuda_entry<Set, Mixed>};
}

// A controller's loops, or the stages.
struct Program {
  CpuCode cpu;
  LawCode law;  // that the CPU's loops call; a stage has none
  Code<CudaEntry> cuda;
  const char* kernel = nullptr;  // a built-in controller's, by which the reference finds its own
  int index = 0;                 // a LoopKind or a StageProgram
  bool is_stage = false;
};

// A Fidelity, or a basic plant under a rate limit or an enforced terminal set.
enum class LoopKind : int { basic, nonideal, equipped, constrained };
// Of kernels/cpu_loops.hpp. The first two are each there for every Fidelity.
enum class CpuProgram : int { loop = 0, stepped_loop = 3, flight_alone = 6, law_alone = 7 };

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
  return {cpu_code<Programs_stages>(), {},  cuda_code<Programs_stages>(), nullptr,
          static_cast<int>(which),     true};
}

}  // namespace koopmc
