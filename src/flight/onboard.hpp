// What a flight computer holds of a campaign: the components that have a part in the flight
// software, and their inputs for the nominal craft, laid out again without the others.
#pragma once

#include "src/model/config.hpp"

namespace koopmc {

// What changes among the inputs once a failure is known.
struct Revision {
  int failure;  // a wheel, or kMaxWheels more than a thruster
  int index;
  double value;
};

struct Onboard {
  Onboard(const Config& config, const Task& task);

  std::vector<const Component*> parts;
  kernels::Job<double> job;
  RunInputs craft;             // in SI units, and with no failure, as the campaign lays it out
  std::vector<double> inputs;  // in the task's units
  std::vector<Revision> revisions;
};

// Of the dispersed keys that the campaign's flight software knows run by run.
Warnings fixed_keys(const Config& config, const Onboard& onboard);

}  // namespace koopmc
