// What a controller takes the spacecraft to be: a physical inertia tensor and its terminal weight.
#pragma once

#include "kernels/core/team.hpp"
#include "kernels/job.hpp"

namespace koopmc::kernels {

template <class Real>
struct Belief {
  Mat3<Real> inertia;
  Mat3<Real> inverse_inertia;
  OutputWeight<Real> terminal_weight;
};

// Takes J = mobility⁻¹ if it is definite and within a factor of 30 of the nominal size. If its
// moments break the triangle inequality, the least of a few multiples of I that mends them is
// added.
template <class Real>
KOOPMC_STAGE void adopt_inertia(const Constants<ScalarOf<Real>>& constants,
                                const Mat3<Real>& mobility, Belief<Real>& belief) {
  using Scalar = ScalarOf<Real>;
  const Mat3<Real> raw = symmetric_inverse(mobility);
  const Real trace = raw[0][0] + raw[1][1] + raw[2][2];
  const Scalar nominal =
      constants.inertia[0][0] + constants.inertia[1][1] + constants.inertia[2][2];
  MaskOf<Real> wanted =
      is_positive_definite(mobility) && trace < Real(30 * nominal) && trace > Real(nominal / 30);
  for (int attempt = 0; attempt < 5 && any(wanted); ++attempt) {
    const Real added = trace * (Scalar(attempt * attempt) / 64);
    Mat3<Real> candidate = raw;
    Mat3<Real> second_moments = make_vec<3>([&](int i) { return Real(-1) * raw[i]; });
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      candidate[i][i] += added;
      second_moments[i][i] += Real(0.5) * (trace + added);
    }
    const MaskOf<Real> physical = wanted && is_positive_definite(second_moments);
    belief.inertia = select(physical, candidate, belief.inertia);
    wanted = wanted && !physical;
  }
  belief.inverse_inertia = symmetric_inverse(belief.inertia);
}

// One step of the Riccati recursion on ξ = [ω; q_v], so that P follows the inertia as it is learnt.
// With A = [I 0; cI I], c = Ts/2, and B = [I; (c/2) I] Ts J⁻¹, every product is a sum of blocks.
// `growth` is 1/(1 − κ).
template <class Real>
KOOPMC_STAGE void refresh_terminal_weight(const Constants<ScalarOf<Real>>& constants,
                                          ScalarOf<Real> growth, Belief<Real>& belief) {
  OutputWeight<Real>& p = belief.terminal_weight;
  const Real c = constants.step / 2;
  const auto input =
      make_vec<3>([&](int i) { return Real(constants.step) * belief.inverse_inertia[i]; });
  const auto row = [](int i) { return i < 3 ? i : i + 1; };
  // P B, then Aᵀ P B, by rows.
  auto coupling = make_vec<6>([&](int i) {
    return times(
        input, make_vec<3>([&](int k) { return p[row(i)][k] + Real(0.5) * c * p[row(i)][4 + k]; }));
  });
  Mat3<Real> curvature = make_vec<3>([&](int i) {
    return times(input, make_vec<3>([&](int k) {
                   return coupling[k][i] + Real(0.5) * c * coupling[3 + k][i];
                 }));
  });
  KOOPMC_UNROLL
  for (int i = 0; i < 3; ++i) {
    curvature[i][i] += constants.input_weight[i];
    coupling[i] = coupling[i] + c * coupling[3 + i];
  }
  const Mat3<Real> inverse = symmetric_inverse(curvature);
  // Rows ascend, and a new entry reads only old ones in its own or later rows of the lower
  // triangle.
  const auto old = [&](int i, int j) { return i > j ? p[row(i)][row(j)] : p[row(j)][row(i)]; };
  KOOPMC_UNROLL
  for (int i = 0; i < 6; ++i) {
    const Vec3<Real> gain = times(inverse, coupling[i]);
    KOOPMC_UNROLL
    for (int j = 0; j <= i; ++j) {
      Real next = old(i, j) - dot(gain, coupling[j]);
      if (j < 3) next += c * old(i, j + 3);
      if (i < 3) next += c * (old(i + 3, j) + c * old(i + 3, j + 3));
      if (i == j) next += constants.state_weight[row(i)];
      p[row(i)][row(j)] = growth * next;
      p[row(j)][row(i)] = p[row(i)][row(j)];
    }
  }
}

}  // namespace koopmc::kernels
