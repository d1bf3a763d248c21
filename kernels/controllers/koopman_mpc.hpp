// MPC on an analytic Koopman model.
#pragma once

#include "kernels/adaptation/delta_b.hpp"
#include "kernels/controllers/hemisphere.hpp"
#include "kernels/controllers/interpolation.hpp"
#include "kernels/controllers/planner.hpp"
#include "kernels/models/chain_model.hpp"

namespace koopmc::kernels {

// In place of a DeltaB.
template <class Real>
struct NoAdaptation {
  KOOPMC_INLINE NoAdaptation(const Job<ScalarOf<Real>>&, int /*rows*/, Workspace<Real>&) {}

  KOOPMC_INLINE bool is_on() const { return false; }
  KOOPMC_INLINE const Real* correction() const { return nullptr; }
  KOOPMC_INLINE Real* input_slot(int /*step*/) const { return nullptr; }
};

template <class Real, class Lifting, bool Constrained, class Adaptation = NoAdaptation<Real>>
class KoopmanMpc {
  using Scalar = ScalarOf<Real>;
  static constexpr bool kAdaptive = !std::is_same_v<Adaptation, NoAdaptation<Real>>;

 public:
  static constexpr int kThreadBytes = kMostThreadBytes;

  KOOPMC_FN KoopmanMpc(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job),
        hemisphere_(workspace),
        model_(job, workspace),
        delta_b_(job, model_.size(), workspace),
        planner_(job, workspace),
        memory_(workspace.state(remembered_columns() * model_.size())) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    if constexpr (kAdaptive) delta_b_.reset(team);
    planner_.reset(team);
    fill(team, remembered_columns() * model_.size(), memory_, Real(0));
  }

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, const Observation<Real>& observation) const {
    return step(team, observation, job_.constants, zeros<3, Real>());
  }

  // With another belief than the design's: it has inertia, inverse_inertia and terminal_weight.
  // The disturbance is cancelled within the torque bounds.
  template <class Team, class Belief>
  KOOPMC_STAGE Command<Real> step(Team team, const Observation<Real>& observation,
                                  const Belief& belief, const Vec3<Real>& disturbance) const {
    const int step = observation.step;
    const auto [body, flipped] = hemisphere_.view(team, observation.measured, step);
    if (Lifting::changes_sign && any(flipped)) flip(team, select(flipped, Real(-1), Real(1)));
    model_.lift(team, body, belief.inverse_inertia);
    if (job_.controller.frozen_input) freeze_input(team, step);
    // A jump of the goal, or a torque that was not given, is no error of the model.
    const MaskOf<Real> upset = observation.new_goal || observation.fell_short;
    if constexpr (kAdaptive) {
      if (adapts() && step > 0) {
        delta_b_.learn(team, step, observation.lead, upset, observation.fell_short, model_.lifted(),
                       nominal_prediction(), model_.input_matrix());
      }
    }

    const Real error_length =
        interpolation_error(team, model_.size(), optimal_prediction(), model_.lifted(),
                            Real(Scalar(step)) > Real(0) && !upset, model_.direction());
    model_.predict(team, body.attitude, planner_.face().form());
    if (planner_.uses_condenser()) model_.predict(team, body.attitude, planner_.condenser());
    const Vec3<Real> gyroscopic = cross(body.rate, times(belief.inertia, body.rate));
    const Plan<Real> plan = planner_.plan(team, belief.terminal_weight,
                                          {gyroscopic - disturbance, observation, error_length});
    remember(team, observation.lead + step, plan);
    return plan.command;
  }

  template <class Team>
  KOOPMC_FN void report([[maybe_unused]] Team team, [[maybe_unused]] Real* columns) const {
    if constexpr (kAdaptive) delta_b_.report(team, columns);
  }

 private:
  KOOPMC_INLINE bool adapts() const { return delta_b_.is_on(); }
  KOOPMC_INLINE int remembered_columns() const { return job_.controller.frozen_input ? 5 : 2; }
  KOOPMC_INLINE Real* optimal_prediction() const { return memory_; }  // z*_(1|k−1)
  KOOPMC_INLINE Real* nominal_prediction() const { return memory_ + model_.size(); }  // without ΔB
  KOOPMC_INLINE Real* first_input_matrix() const { return memory_ + 2 * model_.size(); }

  template <class Team>
  KOOPMC_FN void flip(Team team, Real sign) const {
    if constexpr (kAdaptive) delta_b_.flip(team, sign);
    team.for_each(remembered_columns() * model_.size(), [&](int i) {
      if (i % model_.size() >= 3) memory_[i] *= sign;
    });
  }

  template <class Team>
  KOOPMC_FN void freeze_input(Team team, int step) const {
    if (step == 0) copy(team, 3 * model_.size(), model_.input_matrix(), first_input_matrix());
    copy(team, 3 * model_.size(), first_input_matrix(), model_.input_matrix());
  }

  template <class Team>
  KOOPMC_INLINE void remember(Team team, int step, const Plan<Real>& plan) const {
    const int size = model_.size();
    const Real* correction = delta_b_.correction();
    const auto predicted = [&](int i, Real unforced, Real drift) KOOPMC_LAMBDA {
      const Real next = unforced + model_.forced(plan.input, i);
      const auto row =
          make_vec<3>([&](int axis) { return adapts() ? correction[axis * size + i] : Real(0); });
      return Vec<Real, 2>{next + plan.shift * drift, next - dot(row, plan.input)};
    };
    model_.for_each_advanced(team, predicted, [&](int i, const Vec<Real, 2>& next) KOOPMC_LAMBDA {
      optimal_prediction()[i] = next[0];
      if (!adapts()) return;
      nominal_prediction()[i] = next[1];
      if (i == 0) store(plan.input, delta_b_.input_slot(step + 1));
    });
  }

  const Job<Scalar>& job_;
  Hemisphere<Real> hemisphere_;
  ChainModel<Real, Lifting> model_;
  Adaptation delta_b_;
  Planner<Real, Condenser<Real>, RiccatiSolver<Real>, Constrained> planner_;
  Real* memory_;
};

}  // namespace koopmc::kernels
