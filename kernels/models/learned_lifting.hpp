// z = φ(q, ω), for the models of learned_layout.hpp. A built-in lifting gives the outputs
// x = [ω; q] − origin · goal, and then its features. s is x with its rates scaled, and each feature
// has eight parameters p:
//
//   polynomial   the product of x[p_0], x[p_1], … up to the first p that is negative
//   rbf          r² ln r − p_7, with r = |s − p|
//   fourier      cos(p · s + p_7)
//
// A traced lifting is a user's function of q and the scaled rates, with one factor for each result.
#pragma once

#include "kernels/graph/interpreter.hpp"
#include "kernels/models/learned_layout.hpp"

namespace koopmc::kernels {

template <class Real, bool RadialOnly>
class LearnedLifting {
  using Scalar = ScalarOf<Real>;

 public:
  KOOPMC_FN LearnedLifting(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), function_(job.traced, workspace) {}

  template <class Team>
  KOOPMC_FN void reset([[maybe_unused]] Team team) const {
    if constexpr (!RadialOnly) function_.reset(team);
  }

  template <class Team>
  KOOPMC_STAGE void lift(Team team, const BodyState<Real>& body, Real* z) const {
    const LearnedLayout layout = learned_layout(job_);
    const LearnedFrame<Scalar>& frame = frame_in(job_.table, layout);
    const LiftingKind kind = RadialOnly ? LiftingKind::rbf : layout.shape.lifting;
    const Vec3<Real> rate = frame.rate_factor * body.rate;
    if constexpr (!RadialOnly) {
      if (kind == LiftingKind::traced) {
        team.single([&]() KOOPMC_LAMBDA {
          function_.now() = {body.attitude, rate};
          function_.call();
        });
        return assign(team, layout.size(), z,
                      [&](int i) { return job_.table[i] * function_.results()[i]; });
      }
    }
    const Quat<Real>& q = body.attitude;
    const Output<Real> s = {rate[0], rate[1], rate[2], q[0] - frame.origin, q[1], q[2], q[3]};
    team.single([&] {
      store(s, z);
      store(body.rate, z);
    });
    team.for_each(layout.size() - kOutputs, [&](int i) {
      z[kOutputs + i] = feature(kind, job_.table + kFeatureParameters * i, z, s);
    });
  }

 private:
  KOOPMC_INLINE static Real feature(LiftingKind kind, const Scalar* p, const Real* x,
                                    const Output<Real>& s) {
    if (kind == LiftingKind::polynomial) {
      Real product = Real(1);
      for (; *p >= 0; ++p) product *= x[static_cast<int>(*p)];
      return product;
    }
    if (kind == LiftingKind::fourier)
      return elementary(Op::cos, dot(load<kOutputs, Real>(p), s) + p[kOutputs]);
    const Output<Real> offset = s - load<kOutputs, Real>(p);
    const Real square = max(dot(offset, offset), Real(kTiny<Real>));
    return Real(0.5) * square * log(square) - p[kOutputs];
  }

  const Job<Scalar>& job_;
  Unless<RadialOnly, TracedFunction<Real, kTracedLaw, BodyState<Real>>> function_;
};

}  // namespace koopmc::kernels
