// The operations that kernels may use on a Real, for float and double. pack.hpp gives the same
// ones for SIMD packs. Branches on data go through select, any and all.
#pragma once

#include <cmath>
#include <type_traits>

#ifdef __CUDACC__
// All is inlined: a call would hide from the compiler which memory its pointers are in.
#define KOOPMC_FN __host__ __device__ __forceinline__
#define KOOPMC_INLINE __host__ __device__ __forceinline__
#define KOOPMC_STAGE __host__ __device__ __forceinline__
#define KOOPMC_PART __host__ __device__ __forceinline__
#define KOOPMC_LAMBDA
#elif defined(__SANITIZE_ADDRESS__)
// Instrumented code is too large to inline, and is built for one instruction set.
#define KOOPMC_FN inline
#define KOOPMC_INLINE inline
#define KOOPMC_STAGE
#define KOOPMC_PART
#define KOOPMC_LAMBDA
#else
#define KOOPMC_FN inline
// Forced, so that no copy built for one instruction set is ever linked into another.
#define KOOPMC_INLINE inline __attribute__((always_inline))
// A large step of the work: compiled once for all its callers, and named in a profile.
#define KOOPMC_STAGE __attribute__((noinline, flatten))
// Likewise, unless a stage calls it, of which it then becomes a part.
#define KOOPMC_PART __attribute__((flatten))
// After the parameters of a hot lambda that g++ would not inline.
#define KOOPMC_LAMBDA __attribute__((always_inline))
#endif

// For loops of constant length whose arrays must stay in registers.
#if defined(__CUDA_ARCH__) || defined(__clang__)
#define KOOPMC_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__) || defined(__SANITIZE_ADDRESS__)
#define KOOPMC_UNROLL
#else
#define KOOPMC_UNROLL _Pragma("GCC unroll 16")
#endif

// KOOPMC_ROLLED is for short loops of unknown length, which nvcc would unroll to no gain.
#ifdef __CUDA_ARCH__
#define KOOPMC_ROLLED _Pragma("unroll 1")
#define KOOPMC_UNROLL_ON_GPU _Pragma("unroll")
#else
#define KOOPMC_ROLLED
#define KOOPMC_UNROLL_ON_GPU
#endif

// For loops over plain scalars that the CPU should vectorise, with any clauses of `omp simd`.
#ifdef KOOPMC_SIMD_PRAGMAS
#define KOOPMC_PRAGMA(text) _Pragma(#text)
#define KOOPMC_SIMD(clauses) KOOPMC_PRAGMA(omp simd clauses)
#else
#define KOOPMC_SIMD(clauses) KOOPMC_ROLLED
#endif

namespace koopmc::kernels {

// The same record, which g++ must read again. It would else copy what it has read to the stack.
template <class Record>
KOOPMC_INLINE const Record& read_anew(const Record& record) {
  const Record* address = &record;
#ifndef __CUDACC__
  asm volatile("" : "+r"(address));
#endif
  return *address;
}

template <class Real>
struct RealTraits {
  using Scalar = Real;
  using Mask = bool;
  static constexpr int lanes = 1;
};

template <class Real>
using ScalarOf = typename RealTraits<Real>::Scalar;
template <class Real>
using MaskOf = typename RealTraits<Real>::Mask;
template <class Real>
inline constexpr int kLanes = RealTraits<Real>::lanes;

// One SIMD register, which leaves a processor waiting for its results unless it has other work.
template <class Real>
inline constexpr bool kIsOnePack = kLanes<Real> > 1;

// The SIMD register that a Real is, or consists of.
template <class Real>
struct PartOf {
  using Type = Real;
};

template <class Real>
inline constexpr bool kSinglePrecision = std::is_same_v<ScalarOf<Real>, float>;
template <class Real>
inline constexpr ScalarOf<Real> kEpsilon = kSinglePrecision<Real> ? 0x1p-23 : 0x1p-52;
// Finite stand-ins for infinity and for zero in a divisor; their squares are normal numbers too.
template <class Real>
inline constexpr ScalarOf<Real> kHuge = kSinglePrecision<Real> ? 1e18 : 1e150;
template <class Real>
inline constexpr ScalarOf<Real> kTiny = kSinglePrecision<Real> ? 1e-18 : 1e-150;

inline constexpr double kPi = 3.14159265358979323846;

template <class T>
concept PlainReal = std::is_floating_point_v<T>;

KOOPMC_INLINE bool any(bool mask) { return mask; }
KOOPMC_INLINE bool all(bool mask) { return mask; }

template <PlainReal T>
KOOPMC_INLINE T select(bool mask, T if_set, T otherwise) {
  return mask ? if_set : otherwise;
}
// min and max return their second argument when either is NaN.
template <PlainReal T>
KOOPMC_INLINE T min(T a, T b) {
  return a < b ? a : b;
}
template <PlainReal T>
KOOPMC_INLINE T max(T a, T b) {
  return a > b ? a : b;
}
template <PlainReal T>
KOOPMC_INLINE T lane_sum(T x) {
  return x;
}
template <PlainReal T>
KOOPMC_INLINE T lane_of(T x, int /*lane*/) {
  return x;
}
template <PlainReal T>
KOOPMC_INLINE void set_lane(T& x, int /*lane*/, T value) {
  x = value;
}

// Templates, so that after `using namespace` they do not clash with the C library's.
template <PlainReal T>
KOOPMC_INLINE T abs(T x) {
  if constexpr (kSinglePrecision<T>) {
    return ::fabsf(x);
  } else {
    return ::fabs(x);
  }
}
template <PlainReal T>
KOOPMC_INLINE T sqrt(T x) {
  if constexpr (kSinglePrecision<T>) {
    return ::sqrtf(x);
  } else {
    return ::sqrt(x);
  }
}
template <PlainReal T>
KOOPMC_INLINE T exp(T x) {
  if constexpr (kSinglePrecision<T>) {
    return ::expf(x);
  } else {
    return ::exp(x);
  }
}
template <PlainReal T>
KOOPMC_INLINE T log(T x) {
  if constexpr (kSinglePrecision<T>) {
    return ::logf(x);
  } else {
    return ::log(x);
  }
}
template <PlainReal T>
KOOPMC_INLINE T atan(T x) {
  if constexpr (kSinglePrecision<T>) {
    return ::atanf(x);
  } else {
    return ::atan(x);
  }
}

template <PlainReal T>
KOOPMC_INLINE T tanh(T x) {
  if constexpr (kSinglePrecision<T>) {
    return ::tanhf(x);
  } else {
    return ::tanh(x);
  }
}

KOOPMC_INLINE float nearest_integer(float x) { return ::rintf(x); }
KOOPMC_INLINE double nearest_integer(double x) { return ::rint(x); }

// NaN passes through.
template <class Real>
KOOPMC_INLINE Real clamp(Real x, Real low, Real high) {
  return min(high, max(low, x));
}

template <class Real>
KOOPMC_INLINE Real one_if(MaskOf<Real> mask) {
  return select(mask, Real(1), Real(0));
}

template <class Real>
KOOPMC_INLINE Real sign(Real x) {
  return select(x > Real(0), Real(1), select(x < Real(0), Real(-1), Real(0)));
}

// +1 at zero, unlike sign.
template <class Real>
KOOPMC_INLINE Real nonzero_sign(Real x) {
  return select(x < Real(0), Real(-1), Real(1));
}

// False for NaN, for infinity, and for magnitudes that only a diverged run reaches.
template <class Real>
KOOPMC_INLINE MaskOf<Real> is_bounded(Real x) {
  return abs(x) < Real(kHuge<Real>);
}

// An enumerator as a Real, so that each lane can hold its own.
template <class Real, class Enum>
KOOPMC_INLINE Real code(Enum value) {
  return Real(static_cast<ScalarOf<Real>>(static_cast<int>(value)));
}

}  // namespace koopmc::kernels
