// One controller's CPU kernel, stepped from outside. Nothing is allocated after construction.
#pragma once

#include <array>

#include "src/backends/cpu/pack_machine.hpp"
#include "src/backends/cpu/processor.hpp"

namespace koopmc {

class Pilot {
 public:
  struct Result {
    kernels::Vec3<double> torque;
    bool solved;
  };

  explicit Pilot(const Task& task) : machine_(without_equipment(task), choose_isa()) {}

  void reset() { machine_.job.first_step = 0; }

  int next_step() const { return machine_.job.first_step; }

  // All is in the task's units. `columns`, unless it is null, receives what the controller reports.
  Result step(const kernels::Observation<double>& seen, double* columns = nullptr) {
    const FlushSubnormals flushing;
    std::array<double, 4> output{};
    machine_.entry.fly(machine_.job, seen, machine_.state.data(), machine_.scratch.data(),
                       output.data(), columns);
    ++machine_.job.first_step;
    return {kernels::load<3, double>(output.data()), output[3] == 0};
  }

 private:
  static Task without_equipment(Task task) {
    if (task.job.simulation.equipped) task.program.index = static_cast<int>(LoopKind::full);
    return task;
  }

  PackMachine<double> machine_;
};

}  // namespace koopmc
