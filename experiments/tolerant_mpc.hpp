// All the parts of `tolerant` around the Koopman MPC, for the CPU. The MPC plans from the predicted
// state with the learnt inertia. Its weights are fixed, so a lower bandwidth reaches it as a
// smaller state.
#pragma once

#include "kernels/adaptation/belief.hpp"
#include "kernels/controllers/koopman_mpc.hpp"
#include "kernels/controllers/tolerant.hpp"

template <class Real>
class TolerantMpc {
  using Scalar = koopmc::kernels::ScalarOf<Real>;
  using Parts = koopmc::kernels::Tolerant<Real>;

 public:
  static constexpr koopmc::kernels::Parameter kParameters[] = {
      {"bandwidth", 1.4, 1e-3, 100}, {"urgency", 1.67, 1e-3, 1e6}, {"drift_walk", 5.8e-6, 0, 1}};

  TolerantMpc(const koopmc::kernels::Job<Scalar>& job, koopmc::kernels::Workspace<Real>& workspace)
      : job_(with_settings(job)),
        parts_(job_, workspace),
        mpc_(job, workspace),
        belief_(workspace.template state_record<koopmc::kernels::Belief<Real>>()) {}

  template <class Team>
  void reset(Team team) const {
    using namespace koopmc::kernels;
    parts_.reset(team);
    mpc_.reset(team);
    for (int i = 0; i < kOutputs; ++i)
      belief_->terminal_weight[i] = load<kOutputs, Real>(job_.constants.terminal_weight[i].at);
  }

  template <class Team>
  koopmc::kernels::Command<Real> step(Team team,
                                      const koopmc::kernels::Observation<Real>& seen) const {
    using namespace koopmc::kernels;
    return parts_.steer(
        team, seen, [&](const Outlook<Real>& ahead, const typename Parts::Schedule& now) {
          const Constants<Scalar>& constants = job_.constants;
          belief_->inertia = make_vec<3>([&](int i) {
            return make_vec<3>([&](int j) {
              return constants.inertia[i][j] / sqrt(ahead.gain[i] * ahead.gain[j]);
            });
          });
          belief_->inverse_inertia = symmetric_inverse(belief_->inertia);
          refresh_terminal_weight(constants, Scalar(1), *belief_);
          const Real per_bandwidth = 1 / constants.parameters[0];
          const Vec3<Real> share = per_bandwidth * now.stiffness;
          Observation<Real> shown = seen;
          shown.measured = {rotation_by(entrywise(entrywise(share, share), ahead.angle)),
                            entrywise(per_bandwidth * now.damping, ahead.rate)};
          return mpc_.step(team, shown, *belief_, times(belief_->inertia, ahead.disturbance))
              .torque;
        });
  }

 private:
  static koopmc::kernels::Job<Scalar> with_settings(koopmc::kernels::Job<Scalar> job) {
    const auto& given = job.constants.parameters;
    *reinterpret_cast<typename Parts::Settings*>(job.own.settings) = {
        {given[2], 1, 1, 1, 1}, given[0], 1, 1 / given[1], 1, 1};
    return job;
  }

  koopmc::kernels::Job<Scalar> job_;
  Parts parts_;
  koopmc::kernels::KoopmanMpc<Real, koopmc::kernels::QuaternionLifting, false> mpc_;
  koopmc::kernels::Belief<Real>* belief_;
};
