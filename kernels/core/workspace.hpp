// Hands out a run's memory. Kernel objects are views: they take their arrays in their constructors.
// A default-constructed workspace only counts, which is how a back end learns the sizes.
#pragma once

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

template <class Real>
class Workspace {
 public:
  Workspace() = default;
  KOOPMC_INLINE Workspace(Real* state, Real* scratch)
      : state_(state), scratch_(scratch), counting_(false) {}

  // Lasts from step to step. It starts as garbage.
  KOOPMC_INLINE Real* state(int count) { return take(state_, state_size_, count); }

  // Lasts for one step. On the GPU this is shared memory.
  KOOPMC_INLINE Real* scratch(int count) { return take(scratch_, scratch_size_, count); }

  // Record must consist of Reals alone.
  template <class Record>
  KOOPMC_INLINE Record* state_record() {
    return reinterpret_cast<Record*>(state(sizeof(Record) / sizeof(Real)));
  }
  template <class Record>
  KOOPMC_INLINE Record* scratch_record(int count = 1) {
    return reinterpret_cast<Record*>(scratch(count * int{sizeof(Record) / sizeof(Real)}));
  }

  KOOPMC_INLINE int state_size() const { return state_size_; }
  KOOPMC_INLINE int scratch_size() const { return scratch_size_; }

 private:
  KOOPMC_INLINE Real* take(Real* base, int& used, int count) const {
    const int offset = used;
    used += count;
    return counting_ ? nullptr : base + offset;
  }

  Real* state_ = nullptr;
  Real* scratch_ = nullptr;
  int state_size_ = 0;
  int scratch_size_ = 0;
  bool counting_ = true;
};

// Scratch for a recursion that makes `next` from `now`. A warp needs two arrays. Packs have a lone
// thread, and to save cache it works in place, so it must read a value before it replaces it.
template <class Real, class Record>
struct Alternating {
  Record* now;
  Record* next;

  KOOPMC_INLINE Alternating(Workspace<Real>& workspace, int count)
      : now(workspace.template scratch_record<Record>(count)),
        next(kLanes<Real> > 1 ? now : workspace.template scratch_record<Record>(count)) {}

  KOOPMC_INLINE void swap() {
    Record* const done = now;
    now = next;
    next = done;
  }
};

// The number of values in a record that consists of Reals alone.
template <template <class> class Record>
inline constexpr int kFields = sizeof(Record<double>) / sizeof(double);

}  // namespace koopmc::kernels
