// A pack of runs that moves one step at a time, and speaks in the structs of flight code.
#pragma once

#include "kernels/flight_interface.hpp"
#include "src/backends/cpu/pack_machine.hpp"

namespace koopmc {

template <class Scalar>
class PilotedPack {
  using Buffer = typename PackMachine<Scalar>::Buffer;
  using Output = kernels::FlightOutput<Scalar>;
  using Input = kernels::FlightInput<Scalar>;
  static constexpr std::size_t kOutputs = kernels::kFields<kernels::FlightOutput>;

 public:
  // The task names its Pilot.
  PilotedPack(const Task& task, Isa isa, Extras extras)
      : machine_(task, isa, CpuProgram::stepped_loop),
        lanes_(machine_.entry.lanes),
        scales_{task.units.time, task.units.torque, task.job.constants.step * task.units.time},
        runs_(lanes_),
        input_(machine_.buffer(sizes().input)),
        output_(machine_.buffer(sizes().output)),
        samples_(machine_.samples_for(extras)),
        row_(machine_.buffer(extras == Extras::trace ? kernels::trace_width(machine_.job) : 0)),
        exchange_(machine_.buffer(kernels::kFields<kernels::FlightExchange>)) {
    if (extras != Extras::trace) machine_.compile_traced(task, isa, false);
  }

  std::size_t lanes() const { return lanes_; }
  const kernels::BufferSizes& sizes() const { return machine_.sizes; }
  const kernels::Scales& scales() const { return scales_; }
  int step() const { return machine_.job.last_step; }
  bool is_done() const { return step() == machine_.job.simulation.steps; }

  // The batch is in the task's units.
  void start(const Batch& batch, std::size_t first) {
    machine_.load(batch, first, runs_.data(), input_.data());
    std::ranges::fill(exchange_, 0);
    move_to(0);
  }
  void advance() { move_to(step() + 1); }

  void read(std::size_t lane, koopmc_input& in) const {
    write_input(gathered<Input>(kOutputs, lane), scales_, step(), in);
  }
  void read(std::size_t lane, koopmc_output& out) const {
    const auto given = gathered<Output>(0, lane);
    each_output_array(out, given, scales_, kernels::IntoStruct{});
  }

  // All else stays as it was last given.
  void give(std::size_t lane, const kernels::Vec3<double>& torque) {
    for (std::size_t i = 0; i < 3; ++i)
      exchange_[i * lanes_ + lane] = static_cast<Scalar>(torque[i]);
  }
  void give(std::size_t lane, const Output& out) {
    const auto values = std::bit_cast<std::array<Scalar, kOutputs>>(out);
    for (std::size_t i = 0; i < kOutputs; ++i) exchange_[i * lanes_ + lane] = values[i];
  }

  // Of the first lane, in the step just flown.
  void append_row(std::vector<double>& trace) const {
    for (std::size_t i = 0; i < row_.size(); i += lanes_) trace.push_back(row_[i]);
  }
  void unload(std::size_t lane, double* outputs, float* samples) const {
    for (std::size_t i = lane; i < output_.size(); i += lanes_) *outputs++ = output_[i];
    for (std::size_t i = lane; i < samples_.size(); i += lanes_)
      *samples++ = static_cast<float>(samples_[i]);
  }

 private:
  template <class Record>
  Record gathered(std::size_t first, std::size_t lane) const {
    std::array<Scalar, sizeof(Record) / sizeof(Scalar)> values;
    const Scalar* field = &exchange_[first * lanes_ + lane];
    for (Scalar& value : values) value = *std::exchange(field, field + lanes_);
    return std::bit_cast<Record>(values);
  }

  void move_to(int step) {
    const auto unless_empty = [](Buffer& buffer) {
      return buffer.empty() ? nullptr : buffer.data();
    };
    const FlushSubnormals flushing;
    machine_.job.cover(step - 1, step);
    machine_.entry.run(machine_.job,
                       {runs_.data(), input_.data(), output_.data(), unless_empty(samples_),
                        unless_empty(row_), exchange_.data()},
                       machine_.state.data(), machine_.scratch.data());
  }

  PackMachine<Scalar> machine_;
  std::size_t lanes_;
  kernels::Scales scales_;
  std::vector<std::uint64_t> runs_;
  Buffer input_;
  Buffer output_;
  Buffer samples_;
  Buffer row_;
  Buffer exchange_;
};

}  // namespace koopmc
