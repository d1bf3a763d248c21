// The table of a Koopman model that is fitted or imported:
//
//   z⁺ = A z + (B + [N₁z N₂z N₃z]) u,    [ω; q] = C z + origin · goal,    u = τ − ω×Jω
//
//   z        the lifted state φ(q, ω); see learned_lifting.hpp
//   goal     [0, 0, 0, 1, 0, 0, 0]
//   origin   1 if z is counted from the goal, and otherwise 0
//   J        zero where the model has the gyroscopic torque in it
#pragma once

#include "kernels/adaptation/delta_b.hpp"

namespace koopmc::kernels {

enum class LiftingKind : int { polynomial, rbf, fourier, traced };

inline constexpr int kFeatureParameters = kOutputs + 1;

// The job's own.
struct LearnedShape {
  AdaptationShape adaptation;
  LiftingKind lifting;
  int states;
  bool bilinear;  // it has N
  bool online;    // it has the fit's covariance
};

template <class Scalar>
struct LearnedFrame {
  Scalar rate_factor;  // the features see ω times this
  Scalar origin;
  Mat3<Scalar> inertia;  // J
};

// Where each part starts. Matrices are stored by columns.
struct LearnedLayout {
  LearnedShape shape;
  int horizon;

  KOOPMC_INLINE int size() const { return shape.states; }
  KOOPMC_INLINE int regressors() const { return size() + 3; }
  // After the lifting's parameters.
  KOOPMC_INLINE int frame() const { return kFeatureParameters * size(); }
  KOOPMC_INLINE int dynamics() const { return frame() + kFields<LearnedFrame>; }  // [A B]
  // [N₁; N₂; N₃]
  KOOPMC_INLINE int couplings() const { return dynamics() + size() * regressors(); }
  // S, with S Sᵀ the fit's covariance.
  KOOPMC_INLINE int covariance_root() const {
    return couplings() + (shape.bilinear ? 3 * size() * size() : 0);
  }
  // C Aᵐ for m = 0 … horizon.
  KOOPMC_INLINE int powers() const {
    return covariance_root() + (shape.online ? regressors() * regressors() : 0);
  }
  // C Aᵐ B likewise, without the last.
  KOOPMC_INLINE int gains() const { return powers() + (horizon + 1) * size() * kOutputs; }
};

template <class Scalar>
KOOPMC_INLINE LearnedLayout learned_layout(const Job<Scalar>& job) {
  return {shape_in<LearnedShape>(job.own), job.controller.horizon};
}

template <class Scalar>
KOOPMC_INLINE const LearnedFrame<Scalar>& frame_in(const Scalar* table,
                                                   const LearnedLayout& layout) {
  return *reinterpret_cast<const LearnedFrame<Scalar>*>(table + layout.frame());
}

}  // namespace koopmc::kernels
