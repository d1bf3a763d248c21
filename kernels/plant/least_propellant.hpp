// Shares a torque τ out among thrusters. With x_i the mean push of thruster i over a step, a_i its
// arm and p_i its price, it solves
//
//   min Σ p_i x_i   with   Σ a_i x_i = τ   and   0 ≤ x_i ≤ X_i
//
// by the dual simplex method, afresh at each step. Thrusters with one arm form a group, which is
// one variable, and fire alike. The prices differ from 1 only by enough to settle ties between
// groups.
#pragma once

#include "kernels/core/small.hpp"

namespace koopmc::kernels {

KOOPMC_INLINE constexpr int most_pivots(int thrusters) { return 2 * thrusters + 8; }

template <class Real>
struct Thruster {
  Vec3<Real> arm;  // the longest of a set is 1
  Real push;       // X_i, a torque
  Real price;
  Real group;  // the index of its first member
  // The rest is unknown to the flight side.
  Real gain;         // its thrust, over the nominal one
  Vec3<Real> force;  // the true one
  Real flow;         // kg in a substep
};

template <class Real>
class LeastPropellant {
  using Scalar = ScalarOf<Real>;
  using Mask = MaskOf<Real>;
  static constexpr Scalar kLeastPivot = kSinglePrecision<Real> ? 1e-4 : 1e-9;

 public:
  // Thruster `left_out` takes no part, and gets the duty 0.
  KOOPMC_INLINE LeastPropellant(const Thruster<Real>* thrusters, int count, Real left_out,
                                Real* duties)
      : thrusters_(thrusters), count_(count), left_out_(left_out), duties_(duties) {}

  // Writes each x_i / X_i. They can give τ, but for rounding.
  KOOPMC_INLINE void solve(const Vec3<Real>& torque) const {
    // The first basis is three axes that can give nothing.
    Vec3<Member> basis = make_vec<3>([&](int k) {
      return Member{make_vec<3>([&](int i) { return Real(i == k ? 1 : 0); }), Real(0), Real(-1)};
    });
    KOOPMC_ROLLED
    for (int i = 0; i < count_; ++i) duties_[i] = Real(0);
    Vertex vertex;
    Mask open = Real(1) > Real(0);
    KOOPMC_ROLLED
    for (int pivots = 0;; ++pivots) {
      vertex = vertex_of(basis, torque);
      if (pivots == most_pivots(count_)) break;
      open = pivot(vertex, open, basis);
      if (!any(open)) break;
    }
    KOOPMC_ROLLED
    for (int i = 0; i < count_; ++i) {
      KOOPMC_UNROLL
      for (int k = 0; k < 3; ++k) {
        const Real duty = select(vertex.push[k] > vertex.rounding,
                                 min(vertex.push[k] / vertex.most[k], Real(1)), Real(0));
        duties_[i] = select(thrusters_[i].group == basis[k].group, duty, duties_[i]);
      }
      duties_[i] = select(takes_part(i), duties_[i], Real(0));
    }
  }

 private:
  struct Member {
    Vec3<Real> arm;
    Real price;
    Real group;
  };
  struct Vertex {
    Mat3<Real> inverse;  // of the basis's arms, as columns
    Vec3<Real> push;     // these two: x and X of each member
    Vec3<Real> most;
    Real rounding;  // of a push
  };

  KOOPMC_INLINE Mask takes_part(int i) const { return left_out_ != Real(Scalar(i)); }

  // Outside the basis a duty is 0 or 1, and within it 0 until the end.
  KOOPMC_INLINE Vertex vertex_of(const Vec3<Member>& basis, Vec3<Real> torque) const {
    Vertex vertex;
    vertex.most = zeros<3, Real>();
    Real size = largest_magnitude(torque);
    KOOPMC_ROLLED
    for (int i = 0; i < count_; ++i) {
      const Thruster<Real>& one = thrusters_[i];
      const Real push = select(takes_part(i), one.push, Real(0));
      torque = torque - (duties_[i] * push) * one.arm;
      size += duties_[i] * push;
      KOOPMC_UNROLL
      for (int k = 0; k < 3; ++k)
        vertex.most[k] += select(one.group == basis[k].group, push, Real(0));
    }
    const Vec3<Real> first = cross(basis[1].arm, basis[2].arm);
    const Real scale = Real(1) / dot(basis[0].arm, first);
    vertex.inverse = {scale * first, scale * cross(basis[2].arm, basis[0].arm),
                      scale * cross(basis[0].arm, basis[1].arm)};
    vertex.push = times(vertex.inverse, torque);
    vertex.rounding =
        Real(16 * kEpsilon<Real>) * size *
        largest_magnitude(make_vec<3>([&](int k) { return largest_magnitude(vertex.inverse[k]); }));
    return vertex;
  }

  // The member that is furthest beyond its bounds leaves, and the group that makes up for it most
  // cheaply enters. Returns the lanes in which that happened.
  KOOPMC_INLINE Mask pivot(const Vertex& vertex, Mask open, Vec3<Member>& basis) const {
    Real worst = vertex.rounding;
    Real leaving = Real(-1);
    Real leaving_group = Real(-1);
    Real leaving_duty = Real(0);
    Vec3<Real> row = zeros<3, Real>();    // how much a push along an arm helps
    Vec3<Real> worth = zeros<3, Real>();  // of a torque, in propellant
    KOOPMC_UNROLL
    for (int k = 0; k < 3; ++k) {
      const Real excess = max(-vertex.push[k], vertex.push[k] - vertex.most[k]);
      const Mask worse = open && excess > worst;
      worst = select(worse, excess, worst);
      leaving = select(worse, Real(Scalar(k)), leaving);
      leaving_group = select(worse, basis[k].group, leaving_group);
      leaving_duty = select(worse, one_if<Real>(vertex.push[k] > Real(0)), leaving_duty);
      row = select(worse, nonzero_sign(vertex.push[k]) * vertex.inverse[k], row);
      worth = worth + basis[k].price * vertex.inverse[k];
    }
    if (!any(leaving >= Real(0))) return leaving >= Real(0);

    const Real least_help = Real(kLeastPivot) * largest_magnitude(row);
    Member entering = {zeros<3, Real>(), Real(0), Real(-1)};
    Real best_loss = Real(1);  // their quotient is the ratio, which starts infinite
    Real best_help = Real(0);
    KOOPMC_ROLLED
    for (int i = 0; i < count_; ++i) {
      const Thruster<Real>& one = thrusters_[i];
      const Real help = (Real(1) - Real(2) * duties_[i]) * dot(row, one.arm);
      const Real loss = abs(one.price - dot(worth, one.arm));
      const Mask better = takes_part(i) && help > least_help &&
                          loss * best_help < best_loss * help && one.group != basis[0].group &&
                          one.group != basis[1].group && one.group != basis[2].group;
      best_loss = select(better, loss, best_loss);
      best_help = select(better, help, best_help);
      entering = chosen(better, {one.arm, one.price, one.group}, entering);
    }
    const Mask moves = entering.group >= Real(0);
    KOOPMC_ROLLED
    for (int i = 0; i < count_; ++i) {
      const Real group = thrusters_[i].group;
      duties_[i] = select(moves && group == leaving_group, leaving_duty,
                          select(group == entering.group, Real(0), duties_[i]));
    }
    KOOPMC_UNROLL
    for (int k = 0; k < 3; ++k)
      basis[k] = chosen(moves && leaving == Real(Scalar(k)), entering, basis[k]);
    return moves;
  }

  KOOPMC_INLINE static Member chosen(Mask mask, const Member& a, const Member& b) {
    return {select(mask, a.arm, b.arm), select(mask, a.price, b.price),
            select(mask, a.group, b.group)};
  }

  const Thruster<Real>* thrusters_;
  int count_;
  Real left_out_;
  Real* duties_;
};

}  // namespace koopmc::kernels
