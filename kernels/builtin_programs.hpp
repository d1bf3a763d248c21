#pragma once

#include "kernels/closed_loop.hpp"
#include "kernels/controllers/incremental_mpc.hpp"
#include "kernels/controllers/learned_mpc.hpp"
#include "kernels/controllers/offset_free.hpp"
#include "kernels/controllers/simple.hpp"
#include "kernels/program_list.hpp"
#include "kernels/qp_stages.hpp"

namespace koopmc {

namespace kernels {

// Chosen by `experiments/run.sh gpu_layouts`; docs/gpu.md has the table. A dense Hessian is too
// large for a thread's cache, and pays only in f64, where a warp's idle lanes cost more.
template <class Real>
inline constexpr int kDenseThreadBytes = kSinglePrecision<Real> ? 0 : kMostThreadBytes;

template <class Real, class Lifting, bool General>
inline constexpr int kThreadBytes<ClosedLoop<Real, KoopmanMpc<Real, Lifting, General>, General>> =
    kMostThreadBytes;
template <class Real>
inline constexpr int kThreadBytes<ClosedLoop<Real, OffsetFreeMpc<Real>>> = kMostThreadBytes;
template <class Real>
inline constexpr int kThreadBytes<ClosedLoop<Real, LearnedMpc<Real, false>>> =
    kDenseThreadBytes<Real>;
template <class Real>
inline constexpr int kThreadBytes<ClosedLoop<Real, LearnedMpc<Real, true>>> = 0;
template <class Real>
inline constexpr int kThreadBytes<ClosedLoop<Real, IncrementalMpc<Real>>> = kDenseThreadBytes<Real>;

// A stage has the layout of the controllers that it belongs to.
template <class Real>
inline constexpr int kThreadBytes<AdaptationStage<Real>> = kMostThreadBytes;
template <class Real>
inline constexpr int kThreadBytes<PlanningStage<Real>> = kMostThreadBytes;
template <class Real>
inline constexpr int kThreadBytes<CondensingStage<Real>> = 0;
template <class Real>
inline constexpr int kThreadBytes<BoxQpStage<Real>> = kDenseThreadBytes<Real>;
template <class Real>
inline constexpr int kThreadBytes<GeneralQpStage<Real>> = 0;

}  // namespace kernels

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
