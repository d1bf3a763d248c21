// Names that users' headers may have from an earlier release. Nothing of KoopMC's own uses them.
#pragma once

#include "kernels/core/real.hpp"

#define KOOPMC_CALLED KOOPMC_STAGE

namespace koopmc::kernels {

template <class Scalar, int Shapes, int Settings>
struct ParameterBlock;
template <class Scalar>
struct ParameterView;
template <class Real>
struct Setpoint;
template <class Real>
struct Tracking;
template <class Real>
struct Telemetry;

template <class Scalar, int Shapes, int Settings>
using Room = ParameterBlock<Scalar, Shapes, Settings>;
template <class Scalar>
using Own = ParameterView<Scalar>;
template <class Real>
using Aim = Setpoint<Real>;
template <class Real>
using Briefing = Tracking<Real>;
template <class Real>
using Gauges = Telemetry<Real>;

// Of job.simulation, whose fidelity says the same.
struct ReleasedSwitches {
  bool harsh;
  bool equipped;
};

template <class Law>
struct ReleasedLean {
  using Lean = Law;
};

}  // namespace koopmc::kernels
