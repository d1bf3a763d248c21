// MPC on a fitted or imported model. With Online the fit goes on; otherwise ΔB may be adapted.
#pragma once

#include "kernels/adaptation/recursive_fit.hpp"
#include "kernels/controllers/hemisphere.hpp"
#include "kernels/controllers/interpolation.hpp"
#include "kernels/controllers/planner.hpp"
#include "kernels/models/learned_lifting.hpp"
#include "kernels/models/learned_model.hpp"

namespace koopmc::kernels {

template <class Real, bool Online>
class LearnedMpc {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kThreadBytes = Online ? 0 : kDenseThreadBytes<Real>;

  KOOPMC_FN LearnedMpc(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        hemisphere_(workspace),
        lifting_(job, workspace),
        model_(job, workspace),
        delta_b_(job, model_.layout().size(), workspace),
        fit_(job, Online, workspace),
        planner_(job, workspace),
        prediction_(workspace.state((adapts() ? 2 : 1) * model_.layout().size())) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    lifting_.reset(team);
    model_.reset(team);
    if constexpr (!Online) delta_b_.reset(team);
    fit_.reset(team);
    planner_.reset(team);
    fill(team, model_.layout().size(), prediction_, Real(0));
  }

  template <class Team>
  KOOPMC_STAGE Command<Real> step(Team team, const Observation<Real>& observation) const {
    const int size = model_.layout().size();
    const auto view = hemisphere_.view(team, observation.measured, observation.step);
    // The features of −q are no function of those of q, so a flip breaks the chain of samples,
    // as a new goal and a torque that was not given do.
    const MaskOf<Real> continues = Real(Scalar(observation.step)) > Real(0) && !view.flipped &&
                                   !observation.new_goal && !observation.fell_short;
    lifting_.lift(team, view.body, model_.lifted());
    if (model_.input_varies()) model_.form_input_matrix(team);
    if constexpr (!Online) {
      if (adapts() && observation.step > 0) adapt(team, observation, view.flipped, continues);
    }
    if (Online && observation.step > 0) {
      fit_.update(team, model_.lifted(), continues, model_.dynamics());
    }
    const Real error_length = interpolation_error(team, size, prediction_, model_.lifted(),
                                                  continues, model_.direction());
    model_.predict(team, planner_.condenser());
    const Vec3<Real> gyroscopic =
        cross(view.body.rate, times(model_.frame().inertia, view.body.rate));
    const Plan<Real> plan =
        planner_.plan(team, constants_.terminal_weight, {gyroscopic, observation, error_length});
    model_.advance(team, model_.shifted(team, plan.shift), plan.input, prediction_);
    if constexpr (!Online) {
      if (adapts())
        predict_without_correction(team, observation.lead + observation.step, plan.input);
    }
    team.for_each(Online ? size : 0, [&](int i) {
      fit_.regressor()[i] = model_.lifted()[i];
      if (i == 0) store(plan.input, fit_.regressor() + size);
    });
    return plan.command;
  }

  template <class Team>
  KOOPMC_FN void report([[maybe_unused]] Team team, [[maybe_unused]] Real* columns) const {
    if constexpr (!Online) delta_b_.report(team, columns);
  }

 private:
  KOOPMC_INLINE bool adapts() const {
    return !Online && model_.layout().shape.adaptation.law != AdaptationLaw::off;
  }
  KOOPMC_INLINE Real* nominal_prediction() const { return prediction_ + model_.layout().size(); }

  // After a flip, only what was learnt of the rates still holds.
  template <class Team>
  KOOPMC_INLINE void adapt(Team team, const Observation<Real>& seen, MaskOf<Real> flipped,
                           MaskOf<Real> continues) const {
    const int rates = model_.layout().shape.lifting == LiftingKind::traced ? 0 : 3;
    if (any(flipped)) delta_b_.flip(team, one_if<Real>(!flipped), rates);
    delta_b_.learn(team, seen.step, seen.lead, !continues, seen.fell_short, model_.lifted(),
                   nominal_prediction(), model_.input_matrix());
  }

  template <class Team>
  KOOPMC_INLINE void predict_without_correction(Team team, int step,
                                                const Vec3<Real>& input) const {
    Real* matrix = model_.input_matrix();
    assign(team, 3 * model_.layout().size(), matrix,
           [&](int i) { return matrix[i] - delta_b_.correction()[i]; });
    model_.advance(team, model_.lifted(), input, nominal_prediction());
    team.single([&] { store(input, delta_b_.input_slot(step + 1)); });
  }

  const Constants<Scalar>& constants_;
  Hemisphere<Real> hemisphere_;
  LearnedLifting<Real, Online> lifting_;
  LearnedModel<Real, Online> model_;
  Unless<Online, DeltaB<Real>> delta_b_;
  RecursiveFit<Real> fit_;
  Planner<Real, Condenser<Real>, FaceSolver<Real>, true> planner_;
  Real* prediction_;  // z*_(1|k−1), and then the same without ν and ΔB
};

}  // namespace koopmc::kernels
