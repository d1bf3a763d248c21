// A GPU thread's Real in global memory. Each value is followed by room for those of the warp's
// other threads, so arrays and records of them lie as [field][thread], and a warp's accesses
// coalesce. Only the value is ever copied, so a local one is still one register.
//
// The hardware lays local memory out in the same way. But the driver reserves that for every thread
// that the card could hold, which for an MPC is many gigabytes.
#pragma once

#include "kernels/core/real.hpp"

namespace koopmc::kernels {

inline constexpr int kInterleavedThreads = 32;

template <class T>
class Interleaved {
  using In = const Interleaved&;

 public:
  Interleaved() = default;
  KOOPMC_INLINE Interleaved(T value) : value_(value) {}  // NOLINT(google-explicit-constructor)
  // The compiler's own two would also write the other threads' values.
  KOOPMC_INLINE Interleaved(In other) : value_(other.value_) {}
  KOOPMC_INLINE Interleaved& operator=(In other) {  // NOLINT(bugprone-unhandled-self-assignment)
    value_ = other.value_;
    return *this;
  }

  friend KOOPMC_INLINE Interleaved operator+(In a, In b) { return a.value_ + b.value_; }
  friend KOOPMC_INLINE Interleaved operator-(In a, In b) { return a.value_ - b.value_; }
  friend KOOPMC_INLINE Interleaved operator*(In a, In b) { return a.value_ * b.value_; }
  friend KOOPMC_INLINE Interleaved operator/(In a, In b) { return a.value_ / b.value_; }
  friend KOOPMC_INLINE Interleaved operator-(In a) { return -a.value_; }
  KOOPMC_INLINE Interleaved& operator+=(In b) { return *this = *this + b; }
  KOOPMC_INLINE Interleaved& operator-=(In b) { return *this = *this - b; }
  KOOPMC_INLINE Interleaved& operator*=(In b) { return *this = *this * b; }

  friend KOOPMC_INLINE bool operator<(In a, In b) { return a.value_ < b.value_; }
  friend KOOPMC_INLINE bool operator<=(In a, In b) { return a.value_ <= b.value_; }
  friend KOOPMC_INLINE bool operator>(In a, In b) { return b < a; }
  friend KOOPMC_INLINE bool operator>=(In a, In b) { return b <= a; }
  friend KOOPMC_INLINE bool operator==(In a, In b) { return a.value_ == b.value_; }
  friend KOOPMC_INLINE bool operator!=(In a, In b) { return a.value_ != b.value_; }

  friend KOOPMC_INLINE Interleaved select(bool mask, In if_set, In otherwise) {
    return select(mask, if_set.value_, otherwise.value_);
  }
  friend KOOPMC_INLINE Interleaved min(In a, In b) { return select(a < b, a, b); }
  friend KOOPMC_INLINE Interleaved max(In a, In b) { return select(a > b, a, b); }
  friend KOOPMC_INLINE Interleaved abs(In a) { return abs(a.value_); }
  friend KOOPMC_INLINE Interleaved sqrt(In a) { return sqrt(a.value_); }
  friend KOOPMC_INLINE Interleaved exp(In a) { return exp(a.value_); }
  friend KOOPMC_INLINE Interleaved log(In a) { return log(a.value_); }
  friend KOOPMC_INLINE Interleaved atan(In a) { return atan(a.value_); }
  friend KOOPMC_INLINE Interleaved tanh(In a) { return tanh(a.value_); }
  friend KOOPMC_INLINE Interleaved nearest_integer(In a) { return nearest_integer(a.value_); }

  friend KOOPMC_INLINE T lane_sum(In a) { return a.value_; }
  friend KOOPMC_INLINE T lane_of(In a, int /*lane*/) { return a.value_; }
  friend KOOPMC_INLINE void set_lane(Interleaved& a, int /*lane*/, T value) { a.value_ = value; }

 protected:  // clang warns of an unused private member, and g++ 11 of [[maybe_unused]] on one
  T value_;
  T of_other_threads_[kInterleavedThreads - 1];
};

template <class T>
struct RealTraits<Interleaved<T>> : RealTraits<T> {};

}  // namespace koopmc::kernels
