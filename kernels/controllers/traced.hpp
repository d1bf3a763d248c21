// A user's Python function as a control law, in SI units.
#pragma once

#include "kernels/controllers/controller.hpp"
#include "kernels/graph/interpreter.hpp"

namespace koopmc::kernels {

// Stored graphs name these by their positions, so add at the end, here and in define.py.
template <class Real>
struct LawNow {
  Real time;
  Real period;
  BodyState<Real> measured;
  Vec3<Real> torque_limit;
  Mat3<Real> nominal_inertia;
  Vec3<Real> wheel_momentum;
  Real new_goal;
  Vec3<Real> withheld;
  TorqueBox<Real> allowed;
  Ambience<Real> ambience;
};

template <class Real>
class Traced {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kThreadBytes = 6144;

  KOOPMC_FN Traced(const Job<Scalar>& job, Workspace<Real>& workspace)
      : constants_(job.constants), function_(job.traced, workspace) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    function_.reset(team);
    team.single([&] {
      function_.now().period = constants_.step;
      function_.now().ambience = no_ambience<Real>();
      for (int i = 0; i < 3; ++i)
        function_.now().nominal_inertia[i] = load<3, Real>(constants_.inertia[i].at);
    });
  }

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, const Observation<Real>& seen) const {
    team.single([&]() KOOPMC_LAMBDA {
      // Field by field, or it is built apart and then copied, which takes as long as a small law.
      LawNow<Real>& now = function_.now();
      now.time = Scalar(seen.lead + seen.step) * constants_.step;
      if (seen.ambience != nullptr) now.ambience = *seen.ambience;
      store(seen.measured.attitude, now.measured.attitude.at);
      now.new_goal = one_if<Real>(seen.new_goal);
      KOOPMC_UNROLL
      for (int i = 0; i < 3; ++i) {
        now.measured.rate[i] = seen.measured.rate[i];
        now.torque_limit[i] = Real(0.5) * (seen.allowed.most[i] - seen.allowed.least[i]);
        now.wheel_momentum[i] = seen.wheel_momentum[i];
        now.withheld[i] = seen.withheld[i];
        now.allowed.least[i] = seen.allowed.least[i];
        now.allowed.most[i] = seen.allowed.most[i];
      }
      function_.call();
    });
    return {load<3, Real>(function_.results())};
  }

  template <class Team>
  KOOPMC_FN void report(Team team, Real* columns) const {
    copy(team, function_.code().states, function_.states(), columns + kReportedColumns);
  }

 private:
  const Constants<Scalar>& constants_;
  TracedFunction<Real, kTracedLaw, LawNow<Real>> function_;
};

}  // namespace koopmc::kernels
