#pragma once

#include "kernels/closed_loop.hpp"
#include "kernels/controllers/incremental_mpc.hpp"
#include "kernels/controllers/learned_mpc.hpp"
#include "kernels/controllers/offset_free.hpp"
#include "kernels/controllers/simple.hpp"
#include "kernels/program_list.hpp"
#include "kernels/qp_stages.hpp"

namespace koopmc {

// In the order of BuiltinProgram in src/backends/program.hpp.
struct BuiltinPrograms {
  template <class Real, class Lifting, bool General>
  using Koopman = kernels::ClosedLoop<Real, kernels::KoopmanMpc<Real, Lifting, General>, General>;

  template <class Real>
  using List = kernels::ProgramList<
      kernels::ClosedLoop<Real, kernels::NoControl<Real>>,
      kernels::ClosedLoop<Real, kernels::Pd<Real>>,
      Koopman<Real, kernels::QuaternionLifting, false>,
      Koopman<Real, kernels::QuaternionLifting, true>, Koopman<Real, kernels::DcmLifting, true>,
      kernels::ClosedLoop<Real, kernels::LearnedMpc<Real, false>>,
      kernels::ClosedLoop<Real, kernels::LearnedMpc<Real, true>>,
      kernels::ClosedLoop<Real, kernels::IncrementalMpc<Real>>,
      kernels::ClosedLoop<Real, kernels::OffsetFreeMpc<Real>>, kernels::PlantStage<Real>,
      kernels::SensorStage<Real>, kernels::LiftingStage<Real>, kernels::AdaptationStage<Real>,
      kernels::PlanningStage<Real>, kernels::CondensingStage<Real>, kernels::BoxQpStage<Real>,
      kernels::GeneralQpStage<Real>>;
};

}  // namespace koopmc
