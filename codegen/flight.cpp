// Calls the flight computer of kernels/flight_computer.hpp with the numbers of settings.hpp.
#include "flight.h"

#include "settings.hpp"

namespace koopmc::kernels::exported {
namespace {

using Computer = FlightComputer<Real, Law, kFidelity, Units>;

koopmc_flight only_flight;

bool has_room(const koopmc_flight& flight) {
  Workspace<Real> counter;
  [[maybe_unused]] const Computer counted(kJob, counter);
  return counter.state_size() * sizeof(Real) <= sizeof flight.state &&
         counter.scratch_size() * sizeof(Real) <= sizeof flight.scratch;
}

// Only the first of each kind is made up for.
void learn_of_failure(koopmc_flight& flight, int kind, unsigned long failed) {
  if (failed == 0 || flight.knows_failure[kind] != 0) return;
  flight.knows_failure[kind] = 1;
  int failure = kind * kMaxWheels;
  for (; failed % 2 == 0; failed /= 2) ++failure;
  for (const auto& revision : kRevisions) {
    if (revision.failure == failure) flight.inputs[revision.index] = revision.value;
  }
}

// Returns its fault.
int fly(koopmc_flight& flight, const koopmc_input& in, koopmc_output& out) {
  if (flight.step == kJob.simulation.steps) return KOOPMC_OUT_OF_STEPS;
  learn_of_failure(flight, 0, in.failed_wheels & ((1U << kMaxWheels) - 1));
  learn_of_failure(flight, 1, in.failed_thrusters);
  FlightInput<Real> told = read_input<Real>(in, kScales);
  if ((KOOPMC_FLIGHT_COMMANDS & KOOPMC_WHEELS) != 0)
    told.raw.withheld = load<3, Real>(flight.withheld);
  const BodyState<Real>& measured =
      kFidelity == Fidelity::equipped ? told.raw.measured : told.error;
  if (!is_bounded(dot(measured.attitude, measured.attitude) + dot(measured.rate, measured.rate)))
    return KOOPMC_NOT_FINITE;

  Workspace<Real> workspace(flight.state, flight.scratch);
  FlightOutput<Real> given = {};
  const Command<Real> command =
      Computer(kJob, workspace)
          .step(*reinterpret_cast<Scenario<Real>*>(flight.inputs), flight.step++, told, given);
  if (command.qp.status != code<Real>(QpStatus::optimal)) return KOOPMC_QP_FAILED;
  if (!is_bounded(dot(given.torque, given.torque) + dot(given.dipole, given.dipole) +
                  dot(given.duties, given.duties) +
                  dot(given.thruster_torque, given.thruster_torque) +
                  dot(given.wheel_torques, given.wheel_torques)))
    return KOOPMC_NOT_FINITE;
  store(given.withheld, flight.withheld);
  each_output_array(out, given, kScales, IntoStruct{});
  out.log[0] = command.qp.iterations;
  out.log[1] = command.mu;
  return 0;
}

}  // namespace
}  // namespace koopmc::kernels::exported

using namespace koopmc::kernels;
using namespace koopmc::kernels::exported;

void koopmc_flight_init(koopmc_flight* flight) {
  *flight = koopmc_flight();
  copy(SerialTeam<Real>{}, sizeof kInputs / sizeof(Real), kInputs, flight->inputs);
  if (!has_room(*flight)) flight->fault = KOOPMC_NO_ROOM;
}

void koopmc_flight_step(koopmc_flight* flight, const koopmc_input* in, koopmc_output* out) {
  *out = koopmc_output();
  if (flight->fault == 0) flight->fault = fly(*flight, *in, *out);
  out->commands = KOOPMC_FLIGHT_COMMANDS;
  out->fault = flight->fault;
}

void koopmc_init(const koopmc_setup* setup) {
  koopmc_flight_init(&only_flight);
  if (setup != nullptr && setup->period != 0 &&
      koopmc::kernels::abs(setup->period / KOOPMC_FLIGHT_PERIOD - 1) > 1e-6)
    only_flight.fault = KOOPMC_WRONG_PERIOD;
}

void koopmc_step(const koopmc_input* in, koopmc_output* out) {
  koopmc_flight_step(&only_flight, in, out);
}
