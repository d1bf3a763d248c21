#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

template <class Real>
class None {
 public:
  KOOPMC_FN None(const Job<ScalarOf<Real>>& /*job*/, Workspace<Real>& /*workspace*/) {}

  template <class Team>
  KOOPMC_FN void reset(Team /*team*/) const {}

  template <class Team>
  KOOPMC_FN Command<Real> step(Team /*team*/, const Observation<Real>& /*observation*/) const {
    return {zeros<3, Real>()};
  }
};

}  // namespace koopmc::kernels
