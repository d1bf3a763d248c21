// N packs as one Real. Each operation is done on all of them in turn, which fills the processor's
// pipes where one pack would wait for its own results. Two packs of doubles also have as many lanes
// as one of floats.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

template <class Part, int N>
struct Abreast {
  using Scalar = ScalarOf<Part>;
  using Words = typename Part::Words;
  using In = const Abreast&;
  static constexpr int lanes = N * Part::lanes;

  struct Mask {
    Vec<MaskOf<Part>, N> parts;

    friend KOOPMC_INLINE Mask operator&&(Mask a, Mask b) {
      return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] && b.parts[i]; })};
    }
    friend KOOPMC_INLINE Mask operator||(Mask a, Mask b) {
      return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] || b.parts[i]; })};
    }
    friend KOOPMC_INLINE Mask operator!(Mask a) {
      return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return !a.parts[i]; })};
    }
    friend KOOPMC_INLINE bool any(Mask a) {
      KOOPMC_UNROLL
      for (int i = 1; i < N; ++i) a.parts[0] = a.parts[0] || a.parts[i];
      return any(a.parts[0]);
    }
    friend KOOPMC_INLINE bool all(Mask a) { return !any(!a); }
  };

  Vec<Part, N> parts;

  Abreast() = default;
  // NOLINTNEXTLINE(google-explicit-constructor)
  KOOPMC_INLINE Abreast(Scalar value) : parts(repeated<N>(Part(value))) {}
  // NOLINTNEXTLINE(google-explicit-constructor)
  KOOPMC_INLINE Abreast(const Vec<Part, N>& all) : parts(all) {}

  friend KOOPMC_INLINE Abreast operator+(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] + b.parts[i]; })};
  }
  friend KOOPMC_INLINE Abreast operator-(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] - b.parts[i]; })};
  }
  friend KOOPMC_INLINE Abreast operator*(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] * b.parts[i]; })};
  }
  friend KOOPMC_INLINE Abreast operator/(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] / b.parts[i]; })};
  }
  friend KOOPMC_INLINE Abreast operator-(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return -a.parts[i]; })};
  }
  KOOPMC_INLINE Abreast& operator+=(In b) { return *this = *this + b; }
  KOOPMC_INLINE Abreast& operator-=(In b) { return *this = *this - b; }
  KOOPMC_INLINE Abreast& operator*=(In b) { return *this = *this * b; }

  friend KOOPMC_INLINE Mask operator<(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] < b.parts[i]; })};
  }
  friend KOOPMC_INLINE Mask operator<=(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] <= b.parts[i]; })};
  }
  friend KOOPMC_INLINE Mask operator==(In a, In b) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return a.parts[i] == b.parts[i]; })};
  }
  friend KOOPMC_INLINE Mask operator>(In a, In b) { return b < a; }
  friend KOOPMC_INLINE Mask operator>=(In a, In b) { return b <= a; }
  friend KOOPMC_INLINE Mask operator!=(In a, In b) { return !(a == b); }

  friend KOOPMC_INLINE Abreast select(Mask mask, In a, In b) {
    return {make_vec<N>(
        [&](int i) KOOPMC_LAMBDA { return select(mask.parts[i], a.parts[i], b.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast min(In a, In b) { return select(a < b, a, b); }
  friend KOOPMC_INLINE Abreast max(In a, In b) { return select(a > b, a, b); }
  friend KOOPMC_INLINE Abreast abs(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return abs(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast sqrt(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return sqrt(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast exp(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return exp(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast log(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return log(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast atan(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return atan(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast tanh(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return tanh(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast nearest_integer(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return nearest_integer(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast exponent_of(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return exponent_of(a.parts[i]); })};
  }
  friend KOOPMC_INLINE Abreast mantissa_of(In a) {
    return {make_vec<N>([&](int i) KOOPMC_LAMBDA { return mantissa_of(a.parts[i]); })};
  }

  friend KOOPMC_INLINE Scalar lane_of(In a, int lane) {
    return lane_of(a.parts[lane / Part::lanes], lane % Part::lanes);
  }
  friend KOOPMC_INLINE void set_lane(Abreast& a, int lane, Scalar value) {
    set_lane(a.parts[lane / Part::lanes], lane % Part::lanes, value);
  }

  template <class From>
  KOOPMC_INLINE static Abreast of_lanes(const void* first) {
    return make_vec<N>([&](int i) KOOPMC_LAMBDA {
      return Part::template of_lanes<From>(static_cast<const From*>(first) + i * Part::lanes);
    });
  }
  KOOPMC_INLINE static Abreast uniform_of(const Words* words) {
    return make_vec<N>([&](int i) KOOPMC_LAMBDA {
      return Part::uniform_of(words + i * Part::lanes / Words::lanes);
    });
  }
};

template <class Part, int N>
inline constexpr bool kIsOnePack<Abreast<Part, N>> = false;

template <class Part, int N>
struct PartOf<Abreast<Part, N>> {
  using Type = Part;
};

template <class Part, int N>
struct RealTraits<Abreast<Part, N>> {
  using Scalar = ScalarOf<Part>;
  using Mask = typename Abreast<Part, N>::Mask;
  static constexpr int lanes = Abreast<Part, N>::lanes;
};

}  // namespace koopmc::kernels
