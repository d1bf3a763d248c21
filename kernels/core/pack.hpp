// A SIMD register as a Real, with one run in each lane. Only operations whose result in one lane
// is independent of the other lanes belong here; xsimd's sine, for one, is not.
#pragma once

// GCC 12 warns about the deliberately undefined operands in its own AVX-512 header (bug 105593).
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

// Unlike the intrinsics' types this aliases nothing else, so a store spares the other registers.
template <class T, int Bytes>
struct NativeVector {
  using Type [[gnu::vector_size(Bytes)]] = T;
};

// Batch names the instruction set, in every version of xsimd from 7 on.
template <class T, class Batch = xsimd::simd_type<T>>
class Pack {
  using Native = typename NativeVector<T, sizeof(Batch)>::Type;
#if XSIMD_VERSION_MAJOR < 8
  using Register = typename Batch::storage_type;
#else
  using Register = typename Batch::register_type;
#endif

 public:
  struct Mask {
    decltype(Batch() < Batch()) bits;

    friend KOOPMC_INLINE Mask operator&&(Mask a, Mask b) { return {a.bits & b.bits}; }
    friend KOOPMC_INLINE Mask operator||(Mask a, Mask b) { return {a.bits | b.bits}; }
    friend KOOPMC_INLINE Mask operator!(Mask a) { return {~a.bits}; }
    friend KOOPMC_INLINE bool any(Mask a) { return xsimd::any(a.bits); }
    friend KOOPMC_INLINE bool all(Mask a) { return xsimd::all(a.bits); }
  };
  static constexpr int lanes = Batch::size;

  Pack() = default;
  KOOPMC_INLINE Pack(T value) : values_(value - Native{}) {}  // NOLINT(google-explicit-constructor)

  friend KOOPMC_INLINE Pack operator+(Pack a, Pack b) { return Pack(a.values_ + b.values_); }
  friend KOOPMC_INLINE Pack operator-(Pack a, Pack b) { return Pack(a.values_ - b.values_); }
  friend KOOPMC_INLINE Pack operator*(Pack a, Pack b) { return Pack(a.values_ * b.values_); }
  friend KOOPMC_INLINE Pack operator/(Pack a, Pack b) { return Pack(a.values_ / b.values_); }
  friend KOOPMC_INLINE Pack operator-(Pack a) { return Pack(T(0)) - a; }
  KOOPMC_INLINE Pack& operator+=(Pack b) { return *this = *this + b; }
  KOOPMC_INLINE Pack& operator-=(Pack b) { return *this = *this - b; }
  KOOPMC_INLINE Pack& operator*=(Pack b) { return *this = *this * b; }

  friend KOOPMC_INLINE Mask operator<(Pack a, Pack b) { return {a.batch() < b.batch()}; }
  friend KOOPMC_INLINE Mask operator<=(Pack a, Pack b) { return {a.batch() <= b.batch()}; }
  friend KOOPMC_INLINE Mask operator>(Pack a, Pack b) { return b < a; }
  friend KOOPMC_INLINE Mask operator>=(Pack a, Pack b) { return b <= a; }
  friend KOOPMC_INLINE Mask operator==(Pack a, Pack b) { return {a.batch() == b.batch()}; }
  friend KOOPMC_INLINE Mask operator!=(Pack a, Pack b) { return !(a == b); }

  friend KOOPMC_INLINE Pack select(Mask mask, Pack if_set, Pack otherwise) {
    return Pack(xsimd::select(mask.bits, if_set.batch(), otherwise.batch()));
  }
  friend KOOPMC_INLINE Pack min(Pack a, Pack b) { return select(a < b, a, b); }
  friend KOOPMC_INLINE Pack max(Pack a, Pack b) { return select(a > b, a, b); }
  friend KOOPMC_INLINE Pack abs(Pack a) { return Pack(xsimd::abs(a.batch())); }
  friend KOOPMC_INLINE Pack sqrt(Pack a) { return Pack(xsimd::sqrt(a.batch())); }
  friend KOOPMC_INLINE Pack log(Pack a) { return Pack(xsimd::log(a.batch())); }
  friend KOOPMC_INLINE Pack atan(Pack a) { return Pack(xsimd::atan(a.batch())); }
  friend KOOPMC_INLINE Pack tanh(Pack a) { return Pack(xsimd::tanh(a.batch())); }
  friend KOOPMC_INLINE Pack nearest_integer(Pack a) { return Pack(xsimd::nearbyint(a.batch())); }

  // Across lanes, so only for a pack that holds one run's vector.
#if XSIMD_VERSION_MAJOR < 9
  friend KOOPMC_INLINE T lane_sum(Pack a) { return xsimd::hadd(a.batch()); }
#else
  friend KOOPMC_INLINE T lane_sum(Pack a) { return xsimd::reduce_add(a.batch()); }
#endif
  friend KOOPMC_INLINE T lane_of(const Pack& a, int lane) { return a.values_[lane]; }
  friend KOOPMC_INLINE void set_lane(Pack& a, int lane, T value) { a.values_[lane] = value; }

 private:
  KOOPMC_INLINE explicit Pack(Native values) : values_(values) {}
  KOOPMC_INLINE explicit Pack(Batch batch) : values_(Register(batch)) {}
  KOOPMC_INLINE Batch batch() const { return Register(values_); }

  Native values_;
};

template <class T, class Batch>
struct RealTraits<Pack<T, Batch>> {
  using Scalar = T;
  using Mask = typename Pack<T, Batch>::Mask;
  static constexpr int lanes = Pack<T, Batch>::lanes;
};

}  // namespace koopmc::kernels
