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

template <class T, class Arch = xsimd::default_arch>
class Pack {
  using Batch = xsimd::batch<T, Arch>;

 public:
  struct Mask {
    xsimd::batch_bool<T, Arch> bits;

    friend KOOPMC_INLINE Mask operator&&(Mask a, Mask b) { return {a.bits & b.bits}; }
    friend KOOPMC_INLINE Mask operator||(Mask a, Mask b) { return {a.bits | b.bits}; }
    friend KOOPMC_INLINE Mask operator!(Mask a) { return {~a.bits}; }
    friend KOOPMC_INLINE bool any(Mask a) { return xsimd::any(a.bits); }
    friend KOOPMC_INLINE bool all(Mask a) { return xsimd::all(a.bits); }
  };
  static constexpr int lanes = Batch::size;

  Pack() = default;
  KOOPMC_INLINE Pack(T value) : batch_(value) {}  // NOLINT(google-explicit-constructor)

  friend KOOPMC_INLINE Pack operator+(Pack a, Pack b) { return Pack(a.batch_ + b.batch_); }
  friend KOOPMC_INLINE Pack operator-(Pack a, Pack b) { return Pack(a.batch_ - b.batch_); }
  friend KOOPMC_INLINE Pack operator*(Pack a, Pack b) { return Pack(a.batch_ * b.batch_); }
  friend KOOPMC_INLINE Pack operator/(Pack a, Pack b) { return Pack(a.batch_ / b.batch_); }
  friend KOOPMC_INLINE Pack operator-(Pack a) { return Pack(T(0)) - a; }
  KOOPMC_INLINE Pack& operator+=(Pack b) { return *this = *this + b; }
  KOOPMC_INLINE Pack& operator-=(Pack b) { return *this = *this - b; }
  KOOPMC_INLINE Pack& operator*=(Pack b) { return *this = *this * b; }

  friend KOOPMC_INLINE Mask operator<(Pack a, Pack b) { return {a.batch_ < b.batch_}; }
  friend KOOPMC_INLINE Mask operator<=(Pack a, Pack b) { return {a.batch_ <= b.batch_}; }
  friend KOOPMC_INLINE Mask operator>(Pack a, Pack b) { return b < a; }
  friend KOOPMC_INLINE Mask operator>=(Pack a, Pack b) { return b <= a; }
  friend KOOPMC_INLINE Mask operator==(Pack a, Pack b) { return {a.batch_ == b.batch_}; }
  friend KOOPMC_INLINE Mask operator!=(Pack a, Pack b) { return !(a == b); }

  friend KOOPMC_INLINE Pack select(Mask mask, Pack if_set, Pack otherwise) {
    return Pack(xsimd::select(mask.bits, if_set.batch_, otherwise.batch_));
  }
  friend KOOPMC_INLINE Pack min(Pack a, Pack b) { return select(a < b, a, b); }
  friend KOOPMC_INLINE Pack max(Pack a, Pack b) { return select(a > b, a, b); }
  friend KOOPMC_INLINE Pack abs(Pack a) { return Pack(xsimd::abs(a.batch_)); }
  friend KOOPMC_INLINE Pack sqrt(Pack a) { return Pack(xsimd::sqrt(a.batch_)); }
  friend KOOPMC_INLINE Pack log(Pack a) { return Pack(xsimd::log(a.batch_)); }
  friend KOOPMC_INLINE Pack atan(Pack a) { return Pack(xsimd::atan(a.batch_)); }
  friend KOOPMC_INLINE Pack nearest_integer(Pack a) { return Pack(xsimd::nearbyint(a.batch_)); }

  friend KOOPMC_INLINE T lane_of(const Pack& a, int lane) { return a.batch_.data[lane]; }
  friend KOOPMC_INLINE void set_lane(Pack& a, int lane, T value) { a.batch_.data[lane] = value; }

 private:
  KOOPMC_INLINE explicit Pack(Batch batch) : batch_(batch) {}

  Batch batch_;
};

template <class T, class Arch>
struct RealTraits<Pack<T, Arch>> {
  using Scalar = T;
  using Mask = typename Pack<T, Arch>::Mask;
  static constexpr int lanes = Pack<T, Arch>::lanes;
};

}  // namespace koopmc::kernels
