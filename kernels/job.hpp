// What is the same for every run of a batch, and the buffers of one run. A back end runs a
// "program": a closed loop with one controller (closed_loop.hpp), or one stage alone (stages.hpp).
#pragma once

#include <cstdint>

#include "kernels/plant/scenario.hpp"

namespace koopmc::kernels {

inline constexpr int kOutputs = 7;  // y = [ω; q] − goal
inline constexpr int kScalarPartRow = 3;
inline constexpr int kMaxWheels = 8;
inline constexpr int kMaxGoals = 32;

struct SimulationShape {
  std::uint64_t seed;
  int steps;
  int substeps;
  bool harsh;       // some component with kHarsh is in use
  int band_stride;  // steps between the samples of the percentile bands
  bool equipped;    // it needs equipped_loop.hpp, and is then harsh too
  bool legacy;      // flown as by editions 1 and 2, for their files; see docs/upgrading.md
  int goals;

  // Of the states within a control step, those that the peaks and the windows see.
  KOOPMC_INLINE int samples_in_step() const { return legacy ? 1 : substeps; }
};

// The steps over which the steady metrics are taken. With no stretches they are the last quarter.
struct SteadyPart {
  struct Stretch {
    int first;
    int end;
  };
  int count;
  Stretch stretches[kMaxGoals + 1];
};

// What the planner and the analytic models take, in whichever controller they serve.
struct ControllerShape {
  int horizon;
  int order;
  bool frozen_input;  // B stays as it was at the first measurement
  bool interpolate;   // μ may leave 0
  bool limit_rate;
  bool enforce_terminal_set;
  bool passive;  // the loop feeds nothing forward
};

template <class Real>
using Output = Vec<Real, kOutputs>;
template <class Scalar>
using OutputWeight = Vec<Vec<Scalar, kOutputs>, kOutputs>;

// A YAML key of a user's unit.
struct Parameter {
  const char* key;
  double fallback;
  double low;
  double high;
};

inline constexpr int kMaxParameters = 16;

template <class Unit>
concept HasParameters = requires {
  Unit::kParameters;
};
template <class Unit>
inline constexpr int kParameterCount = 0;
template <HasParameters Unit>
inline constexpr int kParameterCount<Unit> = sizeof(Unit::kParameters) / sizeof(Parameter);

// What every controller is given.
template <class Scalar>
struct Constants {
  Scalar step;       // s
  Scalar rate_unit;  // these two turn a rate and a torque into SI units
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

  Vec<Scalar, kMaxParameters> parameters;  // of a user's controller, in the order of its keys
};

// Holds the records that units declare for themselves, one after another. A *shape* is a record of
// counts and switches, and *settings* are a record of Scalars alone, which a back end can narrow.
template <class Scalar, int Shapes, int Settings>
struct Room {
  static constexpr int kShapes = Shapes;
  static constexpr int kSettings = Settings;

  int shapes[Shapes];
  Scalar settings[Settings];
};

// One unit's part of a Room.
template <class Scalar>
struct Own {
  const int* shapes;
  const Scalar* settings;
};

template <class Shape, class Place>
KOOPMC_INLINE const Shape& shape_in(const Place& place) {
  const int* first = place.shapes;
  return *reinterpret_cast<const Shape*>(first);
}

template <class Settings, class Place>
KOOPMC_INLINE const Settings& settings_in(const Place& place) {
  const auto* first = &place.settings[0];
  return *reinterpret_cast<const Settings*>(first);
}

// How many Values a record takes up.
template <class Record, class Value>
inline constexpr int kLength = std::is_empty_v<Record>
                                   ? 0
                                   : (sizeof(Record) + sizeof(Value) - 1) / sizeof(Value);

template <class Scalar>
struct Job {
  SimulationShape simulation;
  ControllerShape controller;
  Constants<Scalar> constants;
  Room<Scalar, 8, 32> own;  // the controller's, or the stage's
  Room<Scalar, 40, 1> plant;
  Room<Scalar, 16, 96> metrics;
  const Scalar* table;  // bulk constants; each model states its layout
  int first_step;       // one call covers [first_step, last_step)
  int last_step;
  SteadyPart steady;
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
