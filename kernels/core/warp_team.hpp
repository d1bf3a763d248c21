// One warp as a team. See team.hpp for the rules.
#pragma once

#include <cuda_runtime.h>

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

struct WarpTeam {
  template <class Scalar>
  using Strip = Scalar;

  static constexpr int size = 32;
  int lane;

  template <class Body>
  __device__ __forceinline__ void for_each(int count, Body body) const {
    KOOPMC_ROLLED
    for (int i = lane; i < count; i += size) body(i);
    sync();
  }

  template <class Body>
  __device__ __forceinline__ void single(Body body) const {
    if (lane == 0) body();
    sync();
  }

  // A butterfly leaves the same bits in every lane, so branches on the result stay uniform.
  template <class Value, class Term, class Combine>
  __device__ __forceinline__ Value reduce(int count, Value identity, Term term,
                                          Combine combine) const {
    Value total = identity;
    KOOPMC_ROLLED
    for (int i = lane; i < count; i += size) total = combine(total, term(i));
    for (int distance = size / 2; distance > 0; distance /= 2) {
      total = combine(total, exchanged(total, distance));
    }
    sync();
    return total;
  }

  __device__ __forceinline__ void sync() const { __syncwarp(); }

 private:
  template <PlainReal T>
  __device__ __forceinline__ static T exchanged(T value, int distance) {
    return __shfl_xor_sync(0xffffffffU, value, distance);
  }
  template <class T, int N>
  __device__ __forceinline__ static Vec<T, N> exchanged(Vec<T, N> values, int distance) {
    KOOPMC_UNROLL
    for (T& value : values.at) value = exchanged(value, distance);
    return values;
  }
};

}  // namespace koopmc::kernels
