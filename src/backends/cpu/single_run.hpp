// A control law or its flight software, stepped from outside. Nothing is allocated after
// construction.
#pragma once

#include "kernels/outcome.hpp"
#include "src/backends/cpu/pack_machine.hpp"

namespace koopmc {

class SingleRun {
 public:
  SingleRun(const Task& task, CpuProgram which)
      : machine_(task, choose_isa(), which),
        input_(machine_.buffer(machine_.sizes.input)),
        output_(machine_.buffer(machine_.sizes.output)) {
    std::ranges::fill(input_, 0);
  }

  void reset() { machine_.job.first_step = 0; }

  // Replaces the start of the program's input. All is in the task's units.
  void give(std::span<const double> values) {
    const std::size_t lanes = machine_.entry.lanes;
    for (std::size_t i = 0; i < values.size(); ++i)
      std::fill_n(&input_.at(i * lanes), lanes, values[i]);
  }

  template <class Record>
  kernels::LawOutput<double> step(const Record& given) {
    give(std::bit_cast<std::array<double, sizeof given / sizeof(double)>>(given));
    const std::size_t lanes = machine_.entry.lanes;
    const FlushSubnormals flushing;
    machine_.entry.run(machine_.job, {nullptr, input_.data(), output_.data(), nullptr, nullptr},
                       machine_.state.data(), machine_.scratch.data());
    ++machine_.job.first_step;
    std::array<double, kernels::kFields<kernels::LawOutput>> first_lane = {};
    for (std::size_t i = 0; i < first_lane.size(); ++i) first_lane[i] = output_[i * lanes];
    return std::bit_cast<kernels::LawOutput<double>>(first_lane);
  }

 private:
  PackMachine<double> machine_;
  PackMachine<double>::Buffer input_;
  PackMachine<double>::Buffer output_;
};

}  // namespace koopmc
