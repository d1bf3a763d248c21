// A compiled program with the memory for one pack of runs.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <vector>

#include "src/backends/cpu/processor.hpp"
#include "src/backends/narrowing.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

template <class Scalar>
LawEntry<Scalar> law_for(const Program& program, Isa isa) {
  return program.law[static_cast<int>(isa)].entry<Scalar>(program.index);
}

template <class Scalar>
CpuEntry<Scalar> entry_for(const Task& task, Isa isa, CpuProgram which = CpuProgram::loop) {
  const Program& program = task.program;
  const int level =
      which < CpuProgram::flight_alone ? static_cast<int>(task.job.simulation.fidelity) : 0;
  const CpuEntry<Scalar> entry = program.cpu[static_cast<int>(isa)].entry<Scalar>(
      program.is_stage ? program.index : static_cast<int>(which) + level);
  if (entry.lanes > 0 && (program.is_stage || law_for<Scalar>(program, isa).make != nullptr))
    return entry;
  fail(
      "A controller was built without {}. Leave KOOPMC_INSTRUCTION_SETS as the library has it, or "
      "choose another with KOOPMC_ISA.",
      isa_name(isa));
}

template <class Scalar>
struct PackMachine {
  using Buffer = std::vector<Scalar, boost::alignment::aligned_allocator<Scalar, 64>>;

  PackMachine(const Task& task, Isa isa, CpuProgram which = CpuProgram::loop)
      : entry(entry_for<Scalar>(task, isa, which)),
        table(task.table.begin(), task.table.end()),
        job(job_in<Scalar>(task)) {
    job.table = table.data();
    job.make_law = law_for<Scalar>(task.program, isa).make;
    sizes = entry.sizes(job);
    state = buffer(sizes.state);
    scratch = buffer(sizes.scratch);
  }
  PackMachine(const PackMachine&) = delete;
  PackMachine& operator=(const PackMachine&) = delete;

  // NaN, so that a kernel that reads before it writes is found out.
  Buffer buffer(int fields) const {
    return Buffer(static_cast<std::size_t>(fields) * entry.lanes, NAN);
  }

  // The batch's runs from `first` on, one in each lane. Spare lanes repeat the last run.
  void load(const Batch& batch, std::size_t first, std::uint64_t* runs, Scalar* input) const {
    if (batch.inputs.size() != batch.runs.size() * sizes.input)
      fail("a batch does not fit its program");
    for (int lane = 0; lane < entry.lanes; ++lane) {
      const std::size_t index = std::min(first + lane, batch.runs.size() - 1);
      runs[lane] = batch.runs[index];
      for (int field = 0; field < sizes.input; ++field) {
        input[field * entry.lanes + lane] =
            static_cast<Scalar>(batch.inputs[index * sizes.input + field]);
      }
    }
  }

  Buffer samples_for(Extras extras) const {
    return buffer(extras == Extras::bands || extras == Extras::samples ? sizes.samples : 0);
  }

  // Of the first `count` lanes.
  void unload(std::size_t count, const Buffer& output, const Buffer& samples, Extras extras,
              BatchResult& result, BandHistogram& bands) const {
    const std::size_t lanes = entry.lanes;
    for (std::size_t lane = 0; lane < std::min(lanes, count); ++lane) {
      for (int field = 0; field < sizes.output; ++field)
        result.outputs.push_back(output[field * lanes + lane]);
      for (int series = 0; !samples.empty() && series < sizes.samples; ++series) {
        const auto value = static_cast<float>(samples[series * lanes + lane]);
        if (extras == Extras::samples) {
          result.samples.push_back(value);
        } else {
          bands.add(band_key(series, value));
        }
      }
    }
  }

  CpuEntry<Scalar> entry;
  std::vector<Scalar> table;
  kernels::Job<Scalar> job;
  kernels::BufferSizes sizes = {};
  Buffer state;
  Buffer scratch;
};

}  // namespace koopmc
