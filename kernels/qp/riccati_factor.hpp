// Factorises the MPC problem's Hessian from its MomentForm, without forming it. The section "The
// Riccati solver" of docs/background/method.md derives it.
//
//   H        the Hessian, in the inputs from the last step to the first
//   W, D, L  its factors H = W D⁻¹ Wᵀ, with W lower triangular, D its diagonal, and L = W D⁻¹
//   s, A     the moments, and their dynamics without input: s_k ← s_k + Ts s_(k−1)
//   stage    the Hessian in s of one step's cost
//   P        the Hessian in s of the cost still to come
//   corner   the 3×3 block of H, or of W, that a step's three inputs have to themselves
//   K        that step's columns of W below its corner, as gains on s
//
// Earlier inputs reach the cost only through s. So what is left of H once a step's inputs are
// eliminated is again a cost ½sᵀPs:
//
//   P ← AᵀPA + stage − K D⁻¹ Kᵀ.
//
// An input that is held at a bound has a zero in D⁻¹. With N steps and n moments this costs O(N n²)
// instead of O(N³), and stays within the L1 cache.
#pragma once

#include "kernels/qp/face_minimum.hpp"
#include "kernels/qp/moment_form.hpp"

namespace koopmc::kernels {

// The unit lower triangle of a step's three inputs.
template <class Real>
struct CornerMultipliers {
  Vec3<Real> values;  // L_10, L_20, L_21

  // `corner` is W_10, W_20 and W_21.
  KOOPMC_INLINE CornerMultipliers(const Vec3<Real>& corner, const Vec3<Real>& inverse_pivots)
      : values(entrywise(corner, {inverse_pivots[0], inverse_pivots[0], inverse_pivots[1]})) {}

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

    KOOPMC_INLINE const Vec3<Real>& corner() const { return rows[0]; }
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
  KOOPMC_INLINE const Alternating<Real, Mat3<Real>>& cost_memory() const { return costs_; }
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

  // Consumes the terminal cost. stage has no block below its first subdiagonal.
  template <class Team>
  KOOPMC_STAGE void factorise(Team team, CostToGo<Real, Team>& terminal, BlockTriangle<Real> stage,
                              const Real* side) const {
    team.single([&] { factorise_corner(last_step(), *terminal.row(0), side); });
    KOOPMC_ROLLED
    for (Columns columns = last_step(); columns.step > 0; columns = before(columns))
      reduce(team, columns, terminal, stage, side);
  }

 private:
  struct Step {
    Real h;  // Ts
    Vec3<Real> inverse_pivots;
    CornerMultipliers<Real> multipliers;
    Vec3<Real>* gains;
    int feeding;  // how many moments add to a next one
    BlockTriangle<Real> stage;
  };

  // Finds a step's gains, takes P back over the step, and factorises the corner of the step before.
  template <class Team>
  KOOPMC_INLINE void reduce(Team team, const Columns& columns, CostToGo<Real, Team>& cost,
                            BlockTriangle<Real> stage, const Real* side) const {
    const Vec3<Real> inverse_pivots = minimum_.template inverse_pivots<3>(columns.variable);
    const Step at = {constants_.step,
                     inverse_pivots,
                     {columns.corner(), inverse_pivots},
                     columns.gains(),
                     columns.step < moments_ ? columns.moments : moments_ - 1,
                     stage};
    if constexpr (Team::size == 1) {
      count_up(team, columns.moments, [&](int i) KOOPMC_LAMBDA {
        reduce_block_row(team, at, i, cost);
        // As soon as it can, so that the other rows hide the latency of its divisions.
        if (i == 0) factorise_corner(before(columns), *cost.row(0), side);
      });
    } else {
      auto& p = cost.memory;
      team.for_each(3 * columns.moments, [&](int row) { find_gain(at, p.now, row); });
      team.for_each(triangle_size(columns.moments), [&](int block) {
        p.next[block] = reduced_block(at, p.now, block);
        if (block == 0) factorise_corner(before(columns), *p.next, side);
      });
      p.swap();
    }
  }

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

  // `later` is P after the step, as a BlockTriangle.
  KOOPMC_INLINE static void find_gain(const Step& at, const Mat3<Real>* later, int row) {
    const int i = row / 3;
    const Mat3<Real>* own = later + triangle_size(i);
    Vec3<Real> turned = own[0][row % 3];
    if (i < at.feeding) turned = turned + at.h * own[i + 1][row % 3];
    at.gains[row] = at.multipliers.reduced(turned);
  }

  // A warp's share of the recursion, after find_gain. Lanes that branch apart take turns, so every
  // block runs the same instructions, with a factor of zero on a term that it lacks.
  KOOPMC_INLINE static Mat3<Real> reduced_block(const Step& at, const Mat3<Real>* later,
                                                int block) {
    const int i = triangle_row(block);
    const int j = block - triangle_size(i);
    const bool feeds = i < at.feeding;
    const bool diagonal = i == j;
    const Real down = feeds ? at.h : Real(0);
    const Real across = diagonal ? down : at.h;
    const Real staged = j + 1 >= i ? Real(1) : Real(0);
    const Mat3<Real>* own = later + block;
    const Mat3<Real>* fed = feeds ? own + i + 1 : own;
    const Mat3<Real> right = *(diagonal ? fed : own + 1);  // transposed beyond the diagonal
    const Mat3<Real>& fed_right = feeds ? fed[1] : *own;
    Mat3<Real> result;
    KOOPMC_UNROLL
    for (int r = 0; r < 3; ++r) {
      const Vec3<Real> scaled = entrywise(at.gains[3 * i + r], at.inverse_pivots);
      result[r] = make_vec<3>([&](int c) {
        const Real beside = (diagonal ? right[c][r] : right[r][c]) + down * fed_right[r][c];
        return (*own)[r][c] + down * (*fed)[r][c] + staged * at.stage.values[block][r][c] +
               across * beside - dot(scaled, at.gains[3 * j + c]);
      });
    }
    return make_vec<3>([&](int r) {
      return make_vec<3>([&](int c) { return diagonal && c > r ? result[c][r] : result[r][c]; });
    });
  }

  // A lone thread's share: it finds the gains on its way, and reuses each block of AᵀP.
  template <class Team>
  KOOPMC_INLINE static void reduce_block_row(Team team, const Step& at, int i,
                                             CostToGo<Real, Team>& cost) {
    constexpr int rows = kBlockRows<Real, Team>;
    Mat3<Real>* own = cost.row(i);
    if (i < at.feeding && (!kIsThread<Team> || i + 1 < kThreadBlocks)) {
      KOOPMC_UNROLL
      for (int top = 0; top < 3; top += rows)
        reduce_rows<rows, true>(team, at, i, top, own, cost.row(i + 1));
    } else {
      KOOPMC_UNROLL
      for (int top = 0; top < 3; top += rows) reduce_rows<rows, false>(team, at, i, top, own, own);
    }
  }

  // Rows from `top` of P's block row i, which is `own`, in place. `fed` is the next block row.
  template <int Rows, bool Feeds, class Team>
  KOOPMC_INLINE static void reduce_rows(Team team, const Step& at, int i, int top, Mat3<Real>* own,
                                        const Mat3<Real>* fed) {
    const Real h = at.h;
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

    const Mat3<Real>* stage = at.stage.row(i);
    count_up(team, i, [&](int j) KOOPMC_LAMBDA {
      if (j + 1 == i) left = make_vec<Rows>([&](int r) { return left[r] + stage[j][top + r]; });
      KOOPMC_UNROLL
      for (int c = 0; c < 3; ++c) {
        const auto gain = load<3, Real>(gains[3 * j + c].at);
        KOOPMC_UNROLL
        for (int r = 0; r < Rows; ++r) {
          const Real rest = less_feedback(left[r][c], r, gain);
          left[r][c] = turned(j + 1, r, c);
          own[j][top + r][c] = rest + h * left[r][c];
        }
      }
    });
    KOOPMC_UNROLL
    for (int c = 0; c < 3; ++c) {
      if (c >= top + Rows) break;
      const auto gain = load<3, Real>(own_gains[c].at);
      KOOPMC_UNROLL
      for (int r = 0; r < Rows; ++r) {
        if (c > top + r) continue;
        Real total = left[r][c] + stage[i][top + r][c];
        if (Feeds) total += h * (fed[i][c][top + r] + h * fed[i + 1][top + r][c]);
        own[i][top + r][c] = own[i][c][top + r] = less_feedback(total, r, gain);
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
