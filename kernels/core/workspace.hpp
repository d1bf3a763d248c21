// Hands out a run's memory. Kernel objects are views: they take their arrays in their constructors.
// A default-constructed workspace only counts, which is how a back end learns the sizes.
#pragma once

#include <climits>

#include "kernels/core/real.hpp"
#include "kernels/core/state_notes.hpp"

namespace koopmc::kernels {

// Who works in it: the CPU's or a GPU's lone thread, or a warp.
enum class Owner { thread, warp };

template <class Real>
class Workspace {
 public:
  Workspace() = default;
  KOOPMC_INLINE explicit Workspace(Owner owner) : owner_(owner) {}
  // `lane` is the thread's place among those with whom its Reals are Interleaved.
  KOOPMC_INLINE Workspace(Real* state, Real* scratch, Owner owner = Owner::thread, int lane = 0)
      : state_(state), scratch_(scratch), counting_(false), owner_(owner), lane_(lane) {}

  // Lasts from step to step. It starts as garbage.
  KOOPMC_INLINE Real* state(int count) { return take(state_, state_size_, count); }

  // Lasts for one step. A warp has it in shared memory.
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

  // Of `count` Reals of the state, from `offset` within that array or record.
  KOOPMC_INLINE void note([[maybe_unused]] Kept kind, [[maybe_unused]] const void* array,
                          [[maybe_unused]] int count, [[maybe_unused]] int offset = 0,
                          [[maybe_unused]] int slots = 1) {
    if constexpr (kLanes<Real> != 1) {
      if (notes_ == nullptr || count == 0) return;
      const auto first = static_cast<int>(static_cast<const Real*>(array) - state_);
      if (note_count_ < kMostStateNotes) notes_[note_count_] = {kind, first + offset, count, slots};
      ++note_count_;
    }
  }
  KOOPMC_INLINE void take_notes(StateNote* notes) { notes_ = notes; }
  KOOPMC_INLINE int note_count() const { return note_count_; }

  // Declares loops over `count` blocks; see thread_team.hpp.
  KOOPMC_INLINE void use_blocks(int count) { blocks_ = count > blocks_ ? count : blocks_; }
  // Declares work that is not compiled for a GPU's lone thread.
  KOOPMC_INLINE void need_warp() { use_blocks(INT_MAX); }

  // What is left, for Reals of half the size. Call `take` with it afterwards.
  template <class Single>
  KOOPMC_INLINE Workspace<Single> rest_as() const {
    if (counting_) return Workspace<Single>(owner_);
    const auto narrowed = [&](Real* rest) {
      return reinterpret_cast<Single*>(reinterpret_cast<ScalarOf<Single>*>(rest) - lane_);
    };
    return {narrowed(state_ + state_size_), narrowed(scratch_ + scratch_size_), owner_};
  }
  template <class Single>
  KOOPMC_INLINE void take(const Workspace<Single>& rest) {
    state((rest.state_size() + 1) / 2);
    scratch((rest.scratch_size() + 1) / 2);
    use_blocks(rest.blocks());
  }

  KOOPMC_INLINE Owner owner() const { return owner_; }
  KOOPMC_INLINE int blocks() const { return blocks_; }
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
  int blocks_ = 0;
  bool counting_ = true;
  Owner owner_ = Owner::thread;
  int lane_ = 0;
  StateNote* notes_ = nullptr;
  int note_count_ = 0;
};

// Scratch for a recursion that makes `next` from `now`. A warp needs two arrays. A lone thread
// works in place to save cache, so it must read a value before it replaces it.
template <class Real, class Record>
struct Alternating {
  Record* now;
  Record* next;

  KOOPMC_INLINE Alternating(Workspace<Real>& workspace, int count)
      : now(workspace.template scratch_record<Record>(count)),
        next(workspace.owner() == Owner::thread
                 ? now
                 : workspace.template scratch_record<Record>(count)) {}

  KOOPMC_INLINE void swap() {
    Record* const done = now;
    now = next;
    next = done;
  }
};

// A view that takes no memory and no code where it cannot be needed.
struct Absent {
  template <class... Arguments>
  KOOPMC_INLINE explicit Absent(const Arguments&... /*of_the_view*/) {}
};
template <bool IsAbsent, class View>
using Unless = std::conditional_t<IsAbsent, Absent, View>;

// The number of values in a record that consists of Reals alone.
template <template <class> class Record>
inline constexpr int kFields = sizeof(Record<double>) / sizeof(double);

}  // namespace koopmc::kernels
