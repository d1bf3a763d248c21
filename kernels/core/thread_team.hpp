// One GPU thread as a team, and the means to keep it from waiting for memory.
//
// A thread's arrays lie in local or in global memory, and both are slow. Two things help:
//
// - An array stays in registers if every index into it is a constant, so each loop over it must be
//   unrolled to a bound that the compiler knows.
// - No load moves above a store that may alias it, so a loop that does both waits at every turn,
//   unless it reads for several turns before it writes.
//
// For every other team these helpers are plain loops and plain pointers.
#pragma once

#include "kernels/core/small.hpp"
#include "kernels/core/team.hpp"

namespace koopmc::kernels {

// The most blocks of a model's chain, and so the most moments, that a thread can take: order 5.
inline constexpr int kThreadBlocks = 6;
// A row of 3×3 blocks, and one more value: unless they are Interleaved, it takes an odd stride to
// give each thread a bank of its own.
inline constexpr int kThreadSharedReals = 9 * kThreadBlocks + 1;
// What a copy may take of a thread's 255 registers, of four bytes each, without spilling others.
inline constexpr int kHeldBytes = 400;
// The turns of a loop that a thread reads at once.
inline constexpr int kThreadBatch = 9;

// Real is the law's.
template <class Real>
struct ThreadTeam : SerialTeam<ScalarOf<Real>> {
  Real* shared;  // kThreadSharedReals of shared memory, if the program uses blocks
};

template <class Team>
inline constexpr bool kIsThread = false;
template <class Real>
inline constexpr bool kIsThread<ThreadTeam<Real>> = true;

// body(k) for k = 0 … count − 1, by the caller alone. On a thread, count ≤ kThreadBlocks: see
// Workspace::use_blocks.
template <class Team, class Body>
KOOPMC_INLINE void count_up(Team /*team*/, int count, Body body) {
  if constexpr (kIsThread<Team>) {
    KOOPMC_UNROLL_ON_GPU
    for (int k = 0; k < kThreadBlocks; ++k) {
      if (k < count) body(k);
    }
  } else {
    KOOPMC_ROLLED
    for (int k = 0; k < count; ++k) body(k);
  }
}

// The same from count − 1 down to 0.
template <class Team, class Body>
KOOPMC_INLINE void count_down(Team /*team*/, int count, Body body) {
  if constexpr (kIsThread<Team>) {
    KOOPMC_UNROLL_ON_GPU
    for (int k = kThreadBlocks - 1; k >= 0; --k) {
      if (k < count) body(k);
    }
  } else {
    for (int k = count - 1; k >= 0; --k) body(k);
  }
}

// team.for_each over `Parts` items of each of `count` blocks.
template <int Parts = 1, class Team, class Body>
KOOPMC_INLINE void for_each_in_blocks(Team team, int count, Body body) {
  if constexpr (Team::size == 1) {
    count_up(team, count, [&](int k) KOOPMC_LAMBDA {
      KOOPMC_UNROLL
      for (int part = 0; part < Parts; ++part) body(Parts * k + part);
    });
  } else {
    team.for_each(Parts * count, body);
  }
}

// A private array of Count zeros in place of one in the workspace, or with Count = 0 that one.
template <class Record, int Count>
struct Held {
  Record own[Count];

  KOOPMC_INLINE explicit Held(const Record* /*in_workspace*/) {
    KOOPMC_UNROLL_ON_GPU
    for (int i = 0; i < Count; ++i) own[i] = {};
  }
  KOOPMC_INLINE Record* data() { return own; }
};
template <class Record>
struct Held<Record, 0> {
  Record* memory;

  KOOPMC_INLINE explicit Held(Record* in_workspace) : memory(in_workspace) {}
  KOOPMC_INLINE Record* data() { return memory; }
};

// On a thread, `PerBlock` records for each block, and for `Spare` blocks more.
template <class Team, class Record, int PerBlock, int Spare = 0>
using HeldBy = Held<Record, kIsThread<Team> ? PerBlock*(kThreadBlocks + Spare) : 0>;

template <class Team, class Record, int Count>
inline constexpr bool kCanHold = false;
template <class Real, class Record, int Count>
inline constexpr bool kCanHold<ThreadTeam<Real>, Record, Count> =
    Count * sizeof(Record) / sizeof(Real) * sizeof(ScalarOf<Real>) <= kHeldBytes;

// `count` blocks that are only read. A thread loads them all at once, if they fit its registers.
template <int PerBlock, class Team, class Record>
KOOPMC_INLINE auto held_copy(Team team, int count, Record* memory) {
  if constexpr (kCanHold<Team, Record, PerBlock * kThreadBlocks>) {
    HeldBy<Team, Record, PerBlock> held(memory);
    for_each_in_blocks<PerBlock>(team, count, [&](int i) { held.data()[i] = memory[i]; });
    return held;
  } else {
    return Held<Record, 0>(memory);
  }
}

// A value that is used later. A thread reads it now, beside other loads that it must wait for.
template <class Team, class Value>
using ReadEarly = std::conditional_t<kIsThread<Team>, const Value, const Value&>;

// team.for_each of write(i, value), where read(first) gives the values of Size items and no write
// changes what another item reads. count ≥ Size.
template <int Size, class Team, class Read, class Write>
KOOPMC_INLINE void for_each_group(Team team, int count, Read read, Write write) {
  if constexpr (Size == 1) {
    team.for_each(count, [&](int i) KOOPMC_LAMBDA { write(i, read(i)[0]); });
  } else {
    KOOPMC_ROLLED
    for (int first = 0; first < count; first += Size) {
      // The last group is moved back over the one before, and passes over what that has written.
      const int start = first + Size <= count ? first : count - Size;
      const auto values = read(start);
      KOOPMC_UNROLL_ON_GPU
      for (int k = 0; k < Size; ++k) {
        if (start + k >= first) write(start + k, values[k]);
      }
    }
  }
}

// The same with read(i) for one item, and any count.
template <class Team, class Read, class Write>
KOOPMC_INLINE void for_each_batched(Team team, int count, Read read, Write write) {
  if constexpr (kIsThread<Team>) {
    const auto group = [&](int first) {
      return make_vec<kThreadBatch>([&](int k) { return read(first + k); });
    };
    if (count >= kThreadBatch) return for_each_group<kThreadBatch>(team, count, group, write);
    KOOPMC_ROLLED
    for (int i = 0; i < count; ++i) write(i, read(i));
  } else {
    team.for_each(count, [&](int i) KOOPMC_LAMBDA { write(i, read(i)); });
  }
}

// Σ term(read(i))
template <class Team, class Read, class Term>
KOOPMC_INLINE auto sum_batched(Team team, int count, Read read, Term term) {
  if constexpr (kIsThread<Team>) {
    decltype(term(read(0))) total = {};
    for_each_batched(team, count, read,
                     [&](int, const auto& value) { total = total + term(value); });
    return total;
  } else {
    return sum(team, count, [&](int i) KOOPMC_LAMBDA { return term(read(i)); });
  }
}

// to[i] = value(i)
template <class Team, class Real, class Value>
KOOPMC_INLINE void assign(Team team, int count, Real* to, Value value) {
  for_each_batched(team, count, value, [&](int i, Real found) KOOPMC_LAMBDA { to[i] = found; });
}

}  // namespace koopmc::kernels
