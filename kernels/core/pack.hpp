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

#include <bit>
#include <cstdint>
#include <limits>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

// Unlike the intrinsics' types this aliases nothing else, so a store spares the other registers.
template <class T, int Bytes>
struct NativeVector {
  using Type [[gnu::vector_size(Bytes)]] = T;
};

// A 32-bit word in the low half of each 64-bit lane, which is what the widening multiply takes.
// The high halves hold anything.
template <class Batch>
struct PackedWords {
  using Native = typename NativeVector<std::uint64_t, sizeof(Batch)>::Type;
  static constexpr int lanes = sizeof(Batch) / 8;

  Native bits;

  PackedWords() = default;
  KOOPMC_INLINE explicit PackedWords(std::uint32_t word) : bits(Native{} + word) {}
  KOOPMC_INLINE PackedWords(Native all) : bits(all) {}  // NOLINT(google-explicit-constructor)
  KOOPMC_INLINE static PackedWords load(const std::uint64_t* from) {
    Native all;
    __builtin_memcpy(&all, from, sizeof all);
    return all;
  }
  KOOPMC_INLINE PackedWords high() const { return bits >> 32; }
  friend KOOPMC_INLINE PackedWords operator+(PackedWords a, PackedWords b) {
    return a.bits + b.bits;
  }
  friend KOOPMC_INLINE PackedWords operator|(PackedWords a, PackedWords b) {
    return a.bits | b.bits;
  }
  friend KOOPMC_INLINE PackedWords operator^(PackedWords a, PackedWords b) {
    return a.bits ^ b.bits;
  }

  // All 64 bits. g++ does not find these instructions by itself.
  KOOPMC_INLINE PackedWords times(std::uint32_t factor) const {
    const Native other = PackedWords(factor).bits;
#ifdef __x86_64__
    if constexpr (lanes == 8) {
      return {Native(_mm512_maskz_mul_epu32(0xff, __m512i(bits), __m512i(other)))};
    } else if constexpr (lanes == 4) {
      return {Native(_mm256_mul_epu32(__m256i(bits), __m256i(other)))};
    } else {
      return {Native(_mm_mul_epu32(__m128i(bits), __m128i(other)))};
    }
#else
    return {(bits & 0xffffffff) * other};
#endif
  }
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
  using Bit = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
  using Bits = typename NativeVector<Bit, sizeof(Batch)>::Type;
  static constexpr int kFraction = std::numeric_limits<T>::digits - 1;
  static constexpr Bit kOne = std::bit_cast<Bit>(T(1));
  static constexpr Bit kRootOfHalf = std::bit_cast<Bit>(T(0.70710678118654752));
  static constexpr Bit kWhole = std::bit_cast<Bit>(T(Bit{1} << kFraction));  // whose last bit is 1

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
  using Words = PackedWords<xsimd::simd_type<double>>;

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
  friend KOOPMC_INLINE Pack min(Pack a, Pack b) { return extreme<true>(a, b); }
  friend KOOPMC_INLINE Pack max(Pack a, Pack b) { return extreme<false>(a, b); }
  friend KOOPMC_INLINE Pack abs(Pack a) { return Pack(xsimd::abs(a.batch())); }
  friend KOOPMC_INLINE Pack sqrt(Pack a) { return Pack(xsimd::sqrt(a.batch())); }
  friend KOOPMC_INLINE Pack exp(Pack a) { return Pack(xsimd::exp(a.batch())); }
  friend KOOPMC_INLINE Pack log(Pack a) { return Pack(xsimd::log(a.batch())); }
  friend KOOPMC_INLINE Pack atan(Pack a) { return Pack(xsimd::atan(a.batch())); }
  friend KOOPMC_INLINE Pack tanh(Pack a) { return Pack(xsimd::tanh(a.batch())); }
  friend KOOPMC_INLINE Pack nearest_integer(Pack a) { return Pack(xsimd::nearbyint(a.batch())); }

  // A positive normal number is mantissa · 2^exponent, with the mantissa in [√½, √2).
  friend KOOPMC_INLINE Pack exponent_of(Pack a) {
    const Bits biased = (Bits(a.values_) + kOne - kRootOfHalf) >> kFraction;
    return Pack(Native(biased | kWhole)) - Pack(T(Bit{1} << kFraction) + T(kOne >> kFraction));
  }
  friend KOOPMC_INLINE Pack mantissa_of(Pack a) {  // with the same sum, which is then shared
    return Pack(Native(((Bits(a.values_) + kOne - kRootOfHalf) & ((Bit{1} << kFraction) - 1)) +
                       kRootOfHalf));
  }

  // Across lanes, so only for a pack that holds one run's vector.
#if XSIMD_VERSION_MAJOR < 9
  friend KOOPMC_INLINE T lane_sum(Pack a) { return xsimd::hadd(a.batch()); }
#else
  friend KOOPMC_INLINE T lane_sum(Pack a) { return xsimd::reduce_add(a.batch()); }
#endif
  friend KOOPMC_INLINE T lane_of(const Pack& a, int lane) { return a.values_[lane]; }
  friend KOOPMC_INLINE void set_lane(Pack& a, int lane, T value) { a.values_[lane] = value; }

  // Lanes of any packs, one after another, as one of these.
  template <class From>
  KOOPMC_INLINE static Pack of_lanes(const void* first) {
    typename NativeVector<From, lanes * sizeof(From)>::Type values;
    __builtin_memcpy(&values, first, sizeof values);
    return Pack(__builtin_convertvector(values, Native));
  }

  // (word + ½) / 2³², from as many Words as it takes. In the mantissa of 2²⁰ a word is so scaled.
  KOOPMC_INLINE static Pack uniform_of(const Words* words) {
    using Doubles = typename NativeVector<double, sizeof(Batch)>::Type;
    constexpr double origin = sizeof(T) == 8 ? 0x1p20 - 0x1p-33 : 0x1p20;
    Doubles exact[lanes / Words::lanes];
    for (int i = 0; i < lanes / Words::lanes; ++i)
      exact[i] = Doubles((words[i].bits & 0xffffffff) | 0x4130000000000000) - origin;
    // A float is rounded before it gets its half, as a single one is.
    return sizeof(T) == 8 ? of_lanes<double>(exact) : of_lanes<double>(exact) + Pack(T(0x1p-33));
  }

 private:
  KOOPMC_INLINE explicit Pack(Native values) : values_(values) {}
  KOOPMC_INLINE explicit Pack(Batch batch) : values_(Register(batch)) {}
  KOOPMC_INLINE Batch batch() const { return Register(values_); }

  // x86 has an instruction for just this choice, NaN included, which g++ does not find by itself.
  // xsimd's takes its operands in an order that depends on its version.
  template <bool Least>
  KOOPMC_INLINE static Pack extreme(Pack a, Pack b) {
#ifdef __x86_64__
    const Register x = a.batch();
    const Register y = b.batch();
    if constexpr (sizeof(Batch) == 64 && sizeof(T) == 8) {
      return Pack(Native(Least ? _mm512_min_pd(x, y) : _mm512_max_pd(x, y)));
    } else if constexpr (sizeof(Batch) == 64) {
      return Pack(Native(Least ? _mm512_min_ps(x, y) : _mm512_max_ps(x, y)));
    } else if constexpr (sizeof(Batch) == 32 && sizeof(T) == 8) {
      return Pack(Native(Least ? _mm256_min_pd(x, y) : _mm256_max_pd(x, y)));
    } else if constexpr (sizeof(Batch) == 32) {
      return Pack(Native(Least ? _mm256_min_ps(x, y) : _mm256_max_ps(x, y)));
    }
#endif
    return select(Least ? a < b : a > b, a, b);
  }

  Native values_;
};

template <class T, class Batch>
struct RealTraits<Pack<T, Batch>> {
  using Scalar = T;
  using Mask = typename Pack<T, Batch>::Mask;
  static constexpr int lanes = Pack<T, Batch>::lanes;
};

}  // namespace koopmc::kernels
