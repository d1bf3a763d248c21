// Factorises the MPC problem's H from its MomentForm, without forming it.
//
// The variables are those of condenser.hpp, and the factor is that of face_solver.hpp. But earlier
// inputs reach the cost only through the moments. So what is left of H once a step's inputs are
// eliminated is a cost ½sᵀPs, and their columns of W are gains K on s. With A the moments'
// dynamics,
//
//   P ← AᵀPA + stage − K D⁻¹ Kᵀ.
//
// This Riccati recursion costs O(N·order²) instead of O(N³), and stays within the L1 cache.
#pragma once

#include "kernels/qp/face_minimum.hpp"
#include "kernels/qp/moment_form.hpp"

namespace koopmc::kernels {

// The unit lower triangle of a step's three inputs.
template <class Real>
struct CornerMultipliers {
  Vec3<Real> values;  // L_10, L_20, L_21

  // A row of H below the corner becomes its row of W.
  KOOPMC_INLINE Vec3<Real> reduced(Vec3<Real> row) const {
    row[1] -= row[0] * values[0];
    row[2] -= row[0] * values[1];
    row[2] -= row[1] * values[2];
    return row;
  }
};

template <class Real>
class RiccatiFactor {
  using Scalar = ScalarOf<Real>;

 public:
  // A step's columns of W.
  struct Columns {
    int step;
    int variable;      // the first of its inputs
    int moments;       // that can differ from zero before it
    Vec3<Real>* rows;  // the corner's W_10, W_20 and W_21, then K

    KOOPMC_INLINE Real below(int r, int c) const { return rows[0][r + c - 1]; }
    KOOPMC_INLINE Vec3<Real>* gains() const { return rows + 1; }
  };

  KOOPMC_FN RiccatiFactor(const Job<Scalar>& job, int moments, Workspace<Real>& workspace)
      : constants_(job.constants),
        horizon_(job.controller.horizon),
        moments_(moments),
        rows_(workspace.template scratch_record<Vec3<Real>>(rows_before(horizon_))),
        costs_(workspace, triangle_size(moments)),
        minimum_(3 * horizon_ + 1, workspace) {}

  KOOPMC_INLINE const FaceMinimum<Real>& minimum() const { return minimum_; }
  KOOPMC_INLINE BlockTriangle<Real> terminal_cost() const { return {costs_.now}; }
  KOOPMC_INLINE Columns first_step() const { return {0, 3 * horizon_ - 3, 0, rows_}; }
  KOOPMC_INLINE Columns last_step() const {
    return {horizon_ - 1, 0, moments_at(horizon_ - 1), rows_ + rows_before(horizon_ - 1)};
  }
  KOOPMC_INLINE Columns before(const Columns& now) const {
    const int moments = moments_at(now.step - 1);
    return {now.step - 1, now.variable + 3, moments, now.rows - (1 + 3 * moments)};
  }
  KOOPMC_INLINE Columns after(const Columns& now) const {
    return {now.step + 1, now.variable - 3, moments_at(now.step + 1),
            now.rows + (1 + 3 * now.moments)};
  }
  KOOPMC_INLINE CornerMultipliers<Real> multipliers(const Columns& of) const {
    const Vec3<Real> inverse = minimum_.template inverse_pivots<3>(of.variable);
    return {entrywise(of.rows[0], {inverse[0], inverse[0], inverse[1]})};
  }

  // Consumes terminal_cost(). stage has no block below its first subdiagonal.
  template <class Team>
  KOOPMC_STAGE void factorise(Team team, BlockTriangle<Real> stage, const Real* side) const {
    auto costs = costs_;
    team.single([&] { factorise_corner(last_step(), *costs.now, side); });
    for (Columns columns = last_step(); columns.step > 0; columns = before(columns), costs.swap()) {
      const Step at = {constants_.step,
                       minimum_.template inverse_pivots<3>(columns.variable),
                       multipliers(columns),
                       columns.gains(),
                       columns.step < moments_ ? columns.moments : moments_ - 1,
                       costs.now,
                       costs.next,
                       stage.values};
      const auto factorise_next = [&] { factorise_corner(before(columns), *costs.next, side); };
      if constexpr (Team::size == 1) {
        for (int i = 0, start = 0; i < columns.moments; start += ++i) {
          reduce_block_row(at, i, start);
          // As soon as it can, so that the other rows hide the latency of its divisions.
          if (i == 0) factorise_next();
        }
      } else {
        team.for_each(3 * columns.moments, [&](int row) { find_gain(at, row); });
        team.for_each(triangle_size(columns.moments), [&](int block) {
          reduce_block(at, block);
          if (block == 0) factorise_next();
        });
      }
    }
  }

 private:
  struct Step {
    Real h;  // Ts
    Vec3<Real> inverse_pivots;
    CornerMultipliers<Real> multipliers;
    Vec3<Real>* gains;
    int feeding;              // how many moments add to a next one
    const Mat3<Real>* later;  // P after the step; these three are BlockTriangles
    Mat3<Real>* result;
    const Mat3<Real>* stage;
  };

  KOOPMC_INLINE int moments_at(int step) const { return step < moments_ ? step : moments_; }
  KOOPMC_INLINE int rows_before(int step) const {
    const int moments = moments_at(step);
    return step + 3 * (moments * step - triangle_size(moments));
  }

  // The inputs add to s_0, so their corner of H is P's first block plus R.
  KOOPMC_INLINE void factorise_corner(const Columns& of, Mat3<Real> corner,
                                      const Real* side) const {
    KOOPMC_UNROLL
    for (int c = 0; c < 3; ++c) corner[c][c] += constants_.input_weight[c];
    minimum_.factorise(of.variable, side, corner);
    of.rows[0] = {corner[1][0], corner[2][0], corner[2][1]};
  }

  KOOPMC_INLINE static void find_gain(const Step& at, int row) {
    const int i = row / 3;
    const Mat3<Real>* own = at.later + triangle_size(i);
    Vec3<Real> turned = own[0][row % 3];
    if (i < at.feeding) turned = turned + at.h * own[i + 1][row % 3];
    at.gains[row] = at.multipliers.reduced(turned);
  }

  // A warp's share of the recursion, after find_gain. Lanes that branch apart take turns, so every
  // block runs the same instructions, with a factor of zero on a term that it lacks.
  KOOPMC_INLINE static void reduce_block(const Step& at, int block) {
    const int i = triangle_row(block);
    const int j = block - triangle_size(i);
    const bool feeds = i < at.feeding;
    const bool diagonal = i == j;
    const Real down = feeds ? at.h : Real(0);
    const Real across = diagonal ? down : at.h;
    const Real staged = j + 1 >= i ? Real(1) : Real(0);
    const Mat3<Real>* own = at.later + block;
    const Mat3<Real>* fed = feeds ? own + i + 1 : own;
    const Mat3<Real> right = *(diagonal ? fed : own + 1);  // transposed beyond the diagonal
    const Mat3<Real>& fed_right = feeds ? fed[1] : *own;
    Mat3<Real> result;
    KOOPMC_UNROLL
    for (int r = 0; r < 3; ++r) {
      const Vec3<Real> scaled = entrywise(at.gains[3 * i + r], at.inverse_pivots);
      result[r] = make_vec<3>([&](int c) {
        const Real beside = (diagonal ? right[c][r] : right[r][c]) + down * fed_right[r][c];
        return (*own)[r][c] + down * (*fed)[r][c] + staged * at.stage[block][r][c] +
               across * beside - dot(scaled, at.gains[3 * j + c]);
      });
    }
    at.result[block] = make_vec<3>([&](int r) {
      return make_vec<3>([&](int c) { return diagonal && c > r ? result[c][r] : result[r][c]; });
    });
  }

  // A lone thread's share: it finds the gains on its way, and reuses each block of AᵀP.
  KOOPMC_INLINE static void reduce_block_row(const Step& at, int i, int row_start) {
    constexpr int rows = kBlockRows<Real>;
    if (i < at.feeding) {
      KOOPMC_UNROLL
      for (int top = 0; top < 3; top += rows) reduce_rows<rows, true>(at, i, row_start, top);
    } else {
      KOOPMC_UNROLL
      for (int top = 0; top < 3; top += rows) reduce_rows<rows, false>(at, i, row_start, top);
    }
  }

  template <int Rows, bool Feeds>
  KOOPMC_INLINE static void reduce_rows(const Step& at, int i, int row_start, int top) {
    const Real h = at.h;
    const Mat3<Real>* own = at.later + row_start;
    const Mat3<Real>* fed = own + i + 1;
    Vec3<Real>* gains = at.gains;
    const auto turned = [&](int j, int r, int c) {  // AᵀP
      return Feeds ? own[j][top + r][c] + h * fed[j][top + r][c] : own[j][top + r][c];
    };
    auto left =
        make_vec<Rows>([&](int r) { return make_vec<3>([&](int c) { return turned(0, r, c); }); });
    Vec3<Real>* own_gains = gains + 3 * i;
    const auto scaled = make_vec<Rows>([&](int r) {
      own_gains[top + r] = at.multipliers.reduced(left[r]);
      return entrywise(own_gains[top + r], at.inverse_pivots);
    });
    const auto less_feedback = [&](Real total, int r, const Vec3<Real>& gain) {
      KOOPMC_UNROLL
      for (int k = 0; k < 3; ++k) total -= scaled[r][k] * gain[k];
      return total;
    };

    Mat3<Real>* result = at.result + row_start;
    const Mat3<Real>* stage = at.stage + row_start;
    KOOPMC_ROLLED
    for (int j = 0; j < i; ++j) {
      if (j + 1 == i) left = make_vec<Rows>([&](int r) { return left[r] + stage[j][top + r]; });
      KOOPMC_UNROLL
      for (int c = 0; c < 3; ++c) {
        const auto gain = load<3, Real>(gains[3 * j + c].at);
        KOOPMC_UNROLL
        for (int r = 0; r < Rows; ++r) {
          const Real rest = less_feedback(left[r][c], r, gain);
          left[r][c] = turned(j + 1, r, c);
          result[j][top + r][c] = rest + h * left[r][c];
        }
      }
    }
    KOOPMC_UNROLL
    for (int c = 0; c < 3; ++c) {
      if (c >= top + Rows) break;
      const auto gain = load<3, Real>(own_gains[c].at);
      KOOPMC_UNROLL
      for (int r = 0; r < Rows; ++r) {
        if (c > top + r) continue;
        Real total = left[r][c] + stage[i][top + r][c];
        if (Feeds) total += h * (fed[i][c][top + r] + h * fed[i + 1][top + r][c]);
        result[i][top + r][c] = result[i][c][top + r] = less_feedback(total, r, gain);
      }
    }
  }

  const Constants<Scalar>& constants_;
  int horizon_;
  int moments_;
  Vec3<Real>* rows_;
  Alternating<Real, Mat3<Real>> costs_;
  FaceMinimum<Real> minimum_;
};

}  // namespace koopmc::kernels
