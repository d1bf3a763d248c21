// Flies a library of flight code on the CPU, whatever flies the other controllers.
#pragma once

#include "koopmc/simulator.hpp"
#include "src/backends/backend.hpp"
#include "src/backends/flight_library.hpp"

namespace koopmc {

struct FlightCode {
  std::string place;  // of its controller, for messages
  std::shared_ptr<const FlightLibrary> library;
  LawParameters parameters;
  double timeout;    // s
  bool is_debugged;  // it then flies in this process
  int wheels;
  unsigned fitted;   // the actuators that the craft has, as bits of koopmc_output.commands
  unsigned steered;  // the one that `torque` is for
};

// For Task::fly_outside. It loads the library once, in another process, to see that it can.
OutsideFlight flight_of(const FlightCode& code, const CpuShare& cpu);

}  // namespace koopmc
