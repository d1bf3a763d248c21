// What is the same for every run of a batch, and the buffers of one run. A back end runs a
// "program": a closed loop with one controller (closed_loop.hpp), or one stage alone (stages.hpp).
#pragma once

#include <cstdint>

#include "kernels/plant/scenario.hpp"

namespace koopmc::kernels {

inline constexpr int kOutputs = 7;  // y = [ω; q] − goal
inline constexpr int kScalarPartRow = 3;

struct SimulationShape {
  std::uint64_t seed;
  int steps;
  int substeps;
  TargetAim aim;
  bool harsh;  // some effect of Effects acts on the body
  bool biased_gyro;
  int delay_slots;      // commands that the delay line holds, the newest included
  int band_stride;      // steps between the samples of the percentile bands
  int pointing_window;  // steps in a window of the MPE and RPE indices
  int window_blocks;    // see pointing_windows.hpp
};

enum class AdaptationLaw : int { off, adam, least_squares };

struct ControllerShape {
  int horizon;
  int order;
  int window;
  AdaptationLaw law;
  bool accumulate;    // the model takes the sum of every ΔB so far
  bool frozen_input;  // B stays as it was at the first measurement
  bool interpolate;   // μ may leave 0
  bool limit_rate;
  bool enforce_terminal_set;
  int features;             // radial basis functions
  int sqp_iterations;       // of inmpc
  bool cancel_disturbance;  // these three, of offset-free
  bool filter_state;
  bool refresh_terminal;
  int variables;  // of a QP that is solved as a stage
  int rows;       // its general constraints
};

template <class Real>
using Output = Vec<Real, kOutputs>;
template <class Scalar>
using OutputWeight = Vec<Vec<Scalar, kOutputs>, kOutputs>;

inline constexpr int kMaxParameters = 16;

// Variances of offset-free's filter: of a measurement, of the prior, or added by a step.
template <class Scalar>
struct FilterNoise {
  Scalar attitude;  // rad²
  Scalar rate;
  Scalar rate_walk;
  Scalar disturbance_prior;
  Scalar disturbance_walk;
  Scalar drift_prior;
  Scalar drift_walk;
  Scalar mobility_prior;  // relative to the nominal J⁻¹
  Scalar mobility_walk;
  Scalar torque_change;  // relative to the square of the command less its low pass
  Scalar torque_gain;    // of that low pass
};

template <class Scalar>
struct Constants {
  Scalar step;               // s
  Scalar settling_fraction;  // the band is this fraction of |q_v(0)|, plus settling_band
  Scalar settling_band;
  Vec3<Scalar> judged_rate_limit;  // rad/s, of the metric rate_violation
  Scalar rate_unit;                // these two turn the bands' samples into SI units
  Scalar torque_unit;

  Mat3<Scalar> inertia;  // the controller's belief
  Mat3<Scalar> inverse_inertia;
  Vec<Scalar, kOutputs> state_weight;
  Vec3<Scalar> input_weight;
  Scalar interpolation_weight;
  OutputWeight<Scalar> terminal_weight;
  Vec<Vec<Scalar, 6>, 3> gain;  // τ = F [ω; q_v]
  Scalar level_cap;             // σ = min(level_cap, level_per_torque · limit²)
  Scalar level_per_torque;
  Vec3<Scalar> rate_limit;  // rad/s
  Scalar rate_weight;

  Scalar forgetting;
  Scalar learning_rate;
  Scalar sparsity;
  Scalar ridge;
  Scalar covariance_cap;   // of kmae, on the trace
  Scalar filter_gain;      // of inmpc, per step
  Scalar terminal_growth;  // 1/(1 − κ)
  FilterNoise<Scalar> filter;
  Vec<Scalar, kMaxParameters> parameters;  // of a user's controller, in the order of its keys
};

template <class Scalar>
struct Job {
  SimulationShape simulation;
  ControllerShape controller;
  Constants<Scalar> constants;
  const Scalar* table;  // bulk constants; each model states its layout
  int first_step;       // one call covers [first_step, last_step)
  int last_step;
};

// Lengths in Reals.
struct BufferSizes {
  int input;
  int output;
  int samples;
  int state;
  int scratch;
  int blocks;  // see Workspace::use_blocks
};

template <class Real>
struct RunBuffers {
  const std::uint64_t* runs;  // one a lane
  const Real* input;
  Real* output;
  Real* samples;  // [point][signal] for the percentile bands
  Real* trace;    // [step − first_step][column], or null
};

}  // namespace koopmc::kernels
