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

  explicit Pilot(const Task& task) : machine_(task, choose_isa()), units_(task.units) {}

  void reset() { machine_.job.first_step = 0; }

  // `columns`, unless it is null, receives what the controller reports, in its own units.
  Result step(const kernels::BodyState<double>& measured, double torque_limit,
              double* columns = nullptr) {
    const FlushSubnormals flushing;
    std::array<double, 8> input{};
    store(measured.attitude, input.data());
    store(units_.time * measured.rate, input.data() + 4);
    input[7] = torque_limit / units_.torque;
    std::array<double, 4> output{};
    machine_.entry.fly(machine_.job, input.data(), machine_.state.data(), machine_.scratch.data(),
                       output.data(), columns);
    ++machine_.job.first_step;
    return {torque_in_si(kernels::load<3, double>(output.data()), torque_limit, units_),
            output[3] == 0};
  }

 private:
  PackMachine<double> machine_;
  Units units_;
};

}  // namespace koopmc
