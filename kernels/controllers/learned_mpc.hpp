// MPC on a fitted model, which with Online goes on learning.
#pragma once

#include "kernels/adaptation/recursive_fit.hpp"
#include "kernels/controllers/hemisphere.hpp"
#include "kernels/controllers/interpolation.hpp"
#include "kernels/controllers/planner.hpp"

namespace koopmc::kernels {

template <class Real, bool Online>
class LearnedMpc {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kThreadBytes = Online ? 0 : kDenseThreadBytes<Real>;

  KOOPMC_FN LearnedMpc(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants),
        hemisphere_(workspace),
        model_(job, workspace),
        fit_(job, Online, workspace),
        planner_(job, workspace),
        prediction_(workspace.state(model_.layout().size())) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    model_.reset(team);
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
    model_.lift(team, output_of(view.body));
    if (Online && observation.step > 0) {
      fit_.update(team, model_.lifted(), continues, model_.dynamics());
    }
    const Real error_length = interpolation_error(team, size, prediction_, model_.lifted(),
                                                  continues, model_.direction());
    model_.predict(team, planner_.condenser());
    const Vec3<Real> gyroscopic = cross(view.body.rate, times(constants_.inertia, view.body.rate));
    const Plan<Real> plan =
        planner_.plan(team, constants_.terminal_weight, {gyroscopic, observation, error_length});
    model_.advance(team, plan.shift, plan.input, prediction_);
    team.for_each(Online ? size : 0, [&](int i) {
      fit_.regressor()[i] = model_.lifted()[i];
      if (i == 0) store(plan.input, fit_.regressor() + size);
    });
    return plan.command;
  }

 private:
  const Constants<Scalar>& constants_;
  Hemisphere<Real> hemisphere_;
  LearnedModel<Real, Online> model_;
  RecursiveFit<Real> fit_;
  Planner<Real, Condenser<Real>, FaceSolver<Real>, true> planner_;
  Real* prediction_;  // z*_(1|k−1)
};

}  // namespace koopmc::kernels
