// The prediction of an analytic model, with the inputs acting through a small state. The section
// "The Riccati solver" of docs/background/method.md derives it.
//
//   Ts           the length of a step
//   u            a step's input, on three axes
//   y            the seven outputs, [ω; q] − goal
//   Q            their weight in each step's cost
//   ν            how far the start is moved from the measurement towards the last prediction
//   free, drift  y with no input and ν = 0, and its change for a unit of ν
//   s_k          the k-th moment: the earlier inputs summed k + 1 times over. s stacks them all
//   C_k          the gain from s_k to y, 7 by 3. C stacks them side by side
//
// From one step to the next, and at each,
//
//   s_0 ← s_0 + u,   s_k ← s_k + Ts s_(k−1),   y = free + ν drift + Σ_k C_k s_k.
//
// The moments start at zero; after j steps only the first j differ from it. The rates depend on s_0
// alone, and their free response and drift are constant. Row 3k + axis is one component of s_k.
//
// A *pull* is a linear term of the cost: its gradient where the moments are zero. `emphasis` scales
// the terminal cost, which is how planner.hpp enforces the terminal set.
#pragma once

#include "kernels/job.hpp"
#include "kernels/qp/cost_to_go.hpp"

namespace koopmc::kernels {

// Of the outputs without input, and of their change per unit of ν.
template <class Value>
struct Responses {
  Value free;
  Value drift;

  friend KOOPMC_INLINE Responses operator+(const Responses& a, const Responses& b) {
    return {a.free + b.free, a.drift + b.drift};
  }
};

// The rows of a block that a work item takes at a time. Three need the registers of AVX-512 or of
// a GPU's thread.
template <class Real, class Team>
inline constexpr int kBlockRows = sizeof(Real) == 64 || kIsThread<Team> ? 3 : 1;

template <class Real>
class MomentForm {
  using Scalar = ScalarOf<Real>;
  using Attitudes = Responses<Quat<Real>>;

 public:
  KOOPMC_FN MomentForm(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        horizon_(job.controller.horizon),
        moments_(job.controller.order < horizon_ ? job.controller.order + 1 : horizon_),
        attitude_gains_(workspace.template scratch_record<Quat<Real>>(3 * moments_)),
        attitudes_(workspace.template scratch_record<Attitudes>(horizon_ + 1)),
        stage_{workspace.template scratch_record<Mat3<Real>>(triangle_size(moments_))},
        fixed_(workspace.template scratch_record<Fixed>()) {
    workspace.use_blocks(moments_);
  }

  KOOPMC_INLINE int moments() const { return moments_; }

  // The model fills these two, and then calls set_responses.
  KOOPMC_INLINE Quat<Real>& attitude_gain(int row) const { return attitude_gains_[row]; }
  KOOPMC_INLINE Vec3<Real>& rate_gain(int axis) const { return fixed_->rate_gains[axis]; }

  template <class Team, class AttitudesAt>
  KOOPMC_INLINE void set_responses(Team team, const Responses<Vec3<Real>>& rates,
                                   AttitudesAt attitudes_at) const {
    const Vec<Real, 2> total = sum(team, horizon_ + 1, [&](int step) {
      const Attitudes now = attitudes_at(step);
      if (step == horizon_) {
        attitudes_[step] = now;
        return zeros<2, Real>();
      }
      const Attitudes pull = {weighted(now.free), weighted(now.drift)};
      attitudes_[step] = pull;
      return Vec<Real, 2>{dot(pull.free, now.drift), dot(pull.drift, now.drift)};
    });
    team.single([&] {
      const Responses<Vec3<Real>> pull = {weighted(rates.free), weighted(rates.drift)};
      fixed_->rates = rates;
      fixed_->shift_cost = {total[0] + Scalar(horizon_) * dot(pull.free, rates.drift),
                            total[1] + Scalar(horizon_) * dot(pull.drift, rates.drift)};
      KOOPMC_UNROLL
      for (int axis = 0; axis < 3; ++axis) {
        fixed_->rate_pull[axis] = {dot(rate_gain(axis), pull.free),
                                   dot(rate_gain(axis), pull.drift)};
      }
    });
  }

  // Forms stage_cost(), and writes the terminal cost emphasis · yᵀ terminal y as
  // ½sᵀ last s + sᵀ(pull.free + ν pull.drift). The whole cost without input is, but for a constant,
  // ν free + ½ν² drift of the result.
  template <class Team, class Weight>
  KOOPMC_STAGE Responses<Real> weigh(Team team, const OutputWeight<Weight>& terminal, Real emphasis,
                                     CostToGo<Real, Team>& last, Responses<Real>* pulls) const {
    const Responses<Output<Real>> end = {joined(fixed_->rates.free, attitudes_[horizon_].free),
                                         joined(fixed_->rates.drift, attitudes_[horizon_].drift)};
    for (int i = moments_ - 1; i >= 0; --i) weigh_stage(team, i);
    constexpr int rows = kBlockRows<Real, Team>;
    for_each_in_blocks<3 / rows>(team, moments_, [&](int item) {
      const int top = rows * item;
      const auto weights = make_vec<rows>([&](int r) {
        const Output<Real> pull = terminal_pull(terminal, emphasis, top + r);
        pulls[top + r] = {dot(pull, end.free), dot(pull, end.drift)};
        return pull;
      });
      weigh_terminal(team, weights, top / 3, rows == 3 ? 0 : top % 3, last.row(top / 3));
    });
    const Output<Real> pull = emphasis * times(terminal, end.drift);
    return {fixed_->shift_cost.free + dot(pull, end.free),
            fixed_->shift_cost.drift + dot(pull, end.drift) + constants_.interpolation_weight};
  }

  KOOPMC_INLINE BlockTriangle<Real> stage_cost() const { return stage_; }
  // Q times the attitude at a step before the last.
  KOOPMC_INLINE const Attitudes& attitude_pull(int step) const { return attitudes_[step]; }
  // The linear term on a step's input from the rates at the later steps, the last apart.
  KOOPMC_INLINE Responses<Real> rate_pull(int step, int axis) const {
    const Real later = Scalar(horizon_ - 1 - step);
    return {later * fixed_->rate_pull[axis].free, later * fixed_->rate_pull[axis].drift};
  }

 private:
  struct Fixed {
    Mat3<Real> rate_gains;  // [input axis][rate axis]
    Responses<Vec3<Real>> rates;
    Vec3<Responses<Real>> rate_pull;  // of one step
    Responses<Real> shift_cost;       // of the steps before the last
  };

  KOOPMC_INLINE static Output<Real> joined(const Vec3<Real>& rate, const Quat<Real>& attitude) {
    return make_vec<kOutputs>([&](int o) { return o < 3 ? rate[o] : attitude[o - 3]; });
  }

  // A row of Cᵀ times the terminal weight.
  template <class Weight>
  KOOPMC_INLINE Output<Real> terminal_pull(const OutputWeight<Weight>& terminal, Real emphasis,
                                           int row) const {
    const Quat<Real> gain = emphasis * attitude_gain(row);
    const Output<Real> pull =
        make_vec<kOutputs>([&](int o) { return dot(load<4, Weight>(terminal[o].at + 3), gain); });
    if (row >= 3) return pull;
    const Vec3<Real> rate = emphasis * rate_gain(row);
    return make_vec<kOutputs>(
        [&](int o) { return add_dot(pull[o], load<3, Weight>(terminal[o].at), rate); });
  }

  // Block row i of the stage cost, after the rows below it. It starts from CᵀQC, and is summed by
  // parts to save the recursion cache and work: a step changes s_i s_(j+1) by
  //
  //   Ts (s_i s_j + s_(i−1) s_(j+1) + Ts s_(i−1) s_j),
  //
  // so a block (i, j) below the first subdiagonal can move to the row above and to the terminal
  // cost. It stays in stage_ only as the record of that move.
  template <class Team>
  KOOPMC_INLINE void weigh_stage(Team team, int i) const {
    const Real h = constants_.step;
    Mat3<Real>* own = stage_.row(i);
    const Mat3<Real>* moved = own + i + 1;
    const bool receives = i > 0 && i + 1 < moments_;
    const auto weights = make_vec<3>([&](int r) { return weighted(attitude_gain(3 * i + r)); });
    team.for_each(i + 1, [&](int j) {
      Mat3<Real> block;
      KOOPMC_UNROLL
      for (int c = 0; c < 3; ++c) {
        const auto other = load<4, Real>((attitude_gains_ + 3 * j)[c].at);
        KOOPMC_UNROLL
        for (int r = 0; r < 3; ++r) block[r][c] = dot(weights[r], other);
      }
      const auto subtract = [&](auto entry) {
        block = make_vec<3>(
            [&](int r) { return make_vec<3>([&](int c) { return block[r][c] - entry(r, c); }); });
      };
      if (i == 0)
        subtract([&](int r, int c) { return -dot(weighted(rate_gain(r)), rate_gain(c)); });
      if (receives && j > 0) subtract([&](int r, int c) { return moved[j - 1][r][c]; });
      if (receives && j < i) subtract([&](int r, int c) { return h * moved[j][r][c]; });
      if (receives && j == i) subtract([&](int r, int c) { return moved[j - 1][c][r]; });
      KOOPMC_UNROLL
      for (int r = 0; r < 3; ++r) store(block[r], own[j][r].at);
    });
  }

  // Rows from `top` of the terminal cost's block row i, from their terminal_pull.
  template <class Team, int Rows>
  KOOPMC_INLINE void weigh_terminal(Team team, const Vec<Output<Real>, Rows>& weights, int i,
                                    int top, Mat3<Real>* blocks) const {
    const Real per_step = 1 / constants_.step;
    const Mat3<Real>* moved = stage_.row(i);
    const auto fill_block = [&](int j, auto extra) {
      KOOPMC_UNROLL
      for (int c = 0; c < 3; ++c) {
        const auto other = load<4, Real>((attitude_gains_ + 3 * j)[c].at);
        KOOPMC_UNROLL
        for (int r = 0; r < Rows; ++r)
          blocks[j][top + r][c] = extra(dot(load<4, Real>(weights[r].at + 3), other), r, c);
      }
    };
    fill_block(0, [&](Real total, int r, int c) {
      return add_dot(total, load<3, Real>(weights[r].at), rate_gain(c));
    });
    count_up(team, i - 1, [&](int j) {
      fill_block(j + 1,
                 [&](Real total, int r, int c) { return total + per_step * moved[j][top + r][c]; });
    });
    if (i > 0) fill_block(i, [](Real total, int, int) { return total; });
    if constexpr (kIsThread<Team>) {  // equal entries share a register
      blocks[i][0][1] = blocks[i][1][0];
      blocks[i][0][2] = blocks[i][2][0];
      blocks[i][1][2] = blocks[i][2][1];
    }
  }

  // Q times the rates or the attitude.
  template <int N>
  KOOPMC_INLINE Vec<Real, N> weighted(const Vec<Real, N>& y) const {
    return make_vec<N>([&](int o) { return constants_.state_weight[N == 3 ? o : 3 + o] * y[o]; });
  }

  const Constants<Scalar>& constants_;
  int horizon_;
  int moments_;
  Quat<Real>* attitude_gains_;  // C's columns
  Attitudes* attitudes_;        // by step; times Q before the last
  BlockTriangle<Real> stage_;
  Fixed* fixed_;
};

}  // namespace koopmc::kernels
