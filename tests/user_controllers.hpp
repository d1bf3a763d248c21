// Controllers as users write them, with names that KoopMC uses too.
#pragma once

#include "kernels/controllers/controller.hpp"

template <class Real>
class OwnPd {
  using Scalar = koopmc::kernels::ScalarOf<Real>;

 public:
  static constexpr koopmc::kernels::Parameter kParameters[] = {
      {"Kp", 2, 0, 1e3}, {"filter_time", -1, -10, 10}, {"horizon", 0.5, 0, 1e3}};

  KOOPMC_FN OwnPd(const koopmc::kernels::Job<Scalar>& job,
                  koopmc::kernels::Workspace<Real>& /*workspace*/)
      : values_(job.constants.parameters.at) {}

  template <class Team>
  KOOPMC_FN void reset(Team /*team*/) const {}

  template <class Team>
  KOOPMC_FN koopmc::kernels::Command<Real> step(
      Team /*team*/, const koopmc::kernels::Observation<Real>& /*seen*/) const {
    return {koopmc::kernels::load<3, Real>(values_)};
  }

  template <class Team>
  KOOPMC_FN void report(Team team, Real* columns) const {
    team.for_each(3, [&](int i) { columns[i] = Real(10 * values_[i]); });
  }

 private:
  const Scalar* values_;
};

template <class Real>
class NamedColumns : public OwnPd<Real> {
 public:
  using OwnPd<Real>::OwnPd;
  static constexpr const char* kColumns[] = {"first", "a,b"};
};
