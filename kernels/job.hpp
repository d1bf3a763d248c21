// What is the same for every run of a batch, and the buffers of one run. A back end runs a
// "program": a closed loop with one controller (closed_loop.hpp), or one stage alone (stages.hpp).
#pragma once

#include <cstdint>

#include "kernels/graph/instruction.hpp"
#include "kernels/plant/scenario.hpp"
#include "kernels/released_names.hpp"

namespace koopmc::kernels {

inline constexpr int kOutputs = 7;  // y = [ω; q] − goal
inline constexpr int kScalarPartRow = 3;
inline constexpr int kMaxWheels = 8;
inline constexpr int kMaxGoals = 32;
inline constexpr int kMaxEquipment = 20;  // kinds of it

// How much of the plant a loop is compiled with, so that a craft pays only for what it has.
enum class Fidelity : int {
  basic,     // a rigid body, with loads and noisy sensors
  nonideal,  // and late or faulty actuators, flexible modes, a change of inertia, and
             // users' Python torques and metrics
  equipped   // and goals, and all that KOOPMC_EQUIPMENT lists
};

// What flies a SteppedLoop, and so what it exchanges.
enum class Pilot : int {
  law,          // a torque, through an Exchange
  flight_code,  // these two: through a FlightExchange
  recorded,     // its own law, whose commands it gives out
  probed        // its own law, through a Probe
};

// Where each piece of equipment starts in a run's input. One that the craft lacks takes no room,
// and after the last come the Goals.
using Places = Vec<int, kMaxEquipment + 1>;

struct SimulationShape : ReleasedSwitches {
  std::uint64_t seed;
  std::uint64_t fitted;  // a bit for each component that the craft has
  Fidelity fidelity;
  int steps;
  int substeps;
  int band_stride;  // steps between the samples of the percentile bands
  int delay_slots;  // commands that an actuator's delay line holds, the newest included
  int goals;
  int thrusters;  // with positions
  Places places;
  Pilot pilot;
  bool has_environment;
  bool detumbles;  // the controller then starts late
  bool legacy;     // flown as by editions 1 and 2; see docs/reference/upgrading.md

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
  int warm_up;   // beyond its first step and so many, the law does not care how many it has flown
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
struct ParameterBlock {
  static constexpr int kShapes = Shapes;
  static constexpr int kSettings = Settings;

  int shapes[Shapes];
  Scalar settings[Settings];
};

// One unit's part of a ParameterBlock.
template <class Scalar>
struct ParameterView {
  const int* shapes;
  const Scalar* settings;
};

template <class Shape, class Block>
KOOPMC_INLINE const Shape& shape_in(const Block& block) {
  const int* first = block.shapes;
  return *reinterpret_cast<const Shape*>(first);
}

template <class Settings, class Block>
KOOPMC_INLINE const Settings& settings_in(const Block& block) {
  const auto* first = &block.settings[0];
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
  ParameterBlock<Scalar, 8, 32> own;  // the controller's, or the stage's
  ParameterBlock<Scalar, 56, 1> plant;
  ParameterBlock<Scalar, 16, 96> metrics;
  const Scalar* table;  // bulk constants; each model states its layout
  int first_step;       // one call covers [first_step, last_step)
  int last_step;
  SteadyPart steady;
  void (*make_law)();  // on the CPU; see linked_law.hpp
  TracedCode traced[kTracedRoles];
};

// What a back end holds. In mixed precision the law has the job in f32, and the only table.
template <class Scalar>
struct Jobs : Job<Scalar> {
  Job<float> single;

  KOOPMC_INLINE void cover(int first, int last) {
    this->first_step = single.first_step = first;
    this->last_step = single.last_step = last;
  }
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
  Real* samples;             // [point][signal] for the percentile bands
  Real* trace;               // [step − first_step][column], or null
  Real* exchange = nullptr;  // of a SteppedLoop

  // With which a loop's input begins.
  KOOPMC_INLINE const Scenario<Real>& scenario() const {
    return *reinterpret_cast<const Scenario<Real>*>(input);
  }
};

}  // namespace koopmc::kernels
