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
  }

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, const Observation<Real>& seen) const {
    team.single([&]() KOOPMC_LAMBDA {
      function_.call({Scalar(seen.step) * constants_.step, constants_.step, seen.measured,
                      Real(0.5) * (seen.allowed.most - seen.allowed.least),
                      make_vec<3>([&](int i) { return load<3, Real>(constants_.inertia[i].at); }),
                      seen.wheel_momentum, one_if<Real>(seen.new_goal), seen.withheld,
                      seen.allowed});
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
