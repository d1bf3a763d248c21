#pragma once

#include <mutex>

#include "koopmc/simulator.hpp"
#include "src/backends/backend.hpp"

namespace koopmc {

struct Simulator::State {
  std::unique_ptr<Lockstep> runs;
  std::function<Table(const BatchResult&)> tabulate = {};
  StopToken stop = {};
  LawParameters parameters = {};
  std::mutex in_use = {};
};

// For Task::fly_outside.
OutsideFlight flight_by(const Law& law, const LawParameters& parameters, const Backend& backend);

}  // namespace koopmc
