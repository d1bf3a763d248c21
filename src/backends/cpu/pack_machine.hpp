// A compiled program with the memory for one pack of runs. It refers to its task's traced
// functions.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <vector>

#include "src/backends/cpu/compiled_routine.hpp"
#include "src/backends/cpu/processor.hpp"
#include "src/backends/narrowing.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

template <class Scalar>
auto law_for(const Program& program, Isa isa) {
  return program.law[static_cast<int>(isa)].entry<Scalar>(program.index).make;
}

template <class Scalar>
CpuEntry<Scalar> entry_for(const Task& task, Isa isa, bool is_mixed,
                           CpuProgram which = CpuProgram::loop) {
  const Program& program = task.program;
  const int level =
      which < CpuProgram::flight_alone ? static_cast<int>(task.job.simulation.fidelity) : 0;
  const CpuEntry<Scalar> entry = program.cpu[static_cast<int>(isa)].entry<Scalar>(
      program.is_stage ? program.index : static_cast<int>(which) + level, is_mixed);
  if (entry.lanes > 0 && (program.is_stage || law_for<Scalar>(program, isa) != nullptr))
    return entry;
  fail(
      "A controller was built without {}. Leave KOOPMC_INSTRUCTION_SETS as the library has it, or "
      "choose another with KOOPMC_ISA.",
      isa_name(isa));
}

template <class Scalar>
struct PackMachine {
  using Buffer = std::vector<Scalar, boost::alignment::aligned_allocator<Scalar, 64>>;

  PackMachine(const Task& task, Isa isa, CpuProgram which = CpuProgram::loop, bool is_mixed = false)
      : entry(entry_for<Scalar>(task, isa, is_mixed, which)), job(job_in<Scalar>(task)) {
    if (is_mixed) {
      single_table.assign(task.table.begin(), task.table.end());
    } else {
      table.assign(task.table.begin(), task.table.end());
    }
    job.table = table.data();
    job.make_law = law_for<Scalar>(task.program, isa);
    job.single.table = single_table.data();
    job.single.make_law = law_for<float>(task.program, isa);
    sizes = entry.sizes(job);
    state = buffer(sizes.state);
    scratch = buffer(sizes.scratch);
  }
  PackMachine(const PackMachine&) = delete;
  PackMachine& operator=(const PackMachine&) = delete;

  // Worth its time for a batch, and not for one run's trace.
  void compile_traced(const Task& task, Isa isa, bool is_mixed) {
    const int parts = is_mixed ? 2 : 1;
    const int bytes = entry.lanes * int{sizeof(Scalar)} / parts;
    for (int role = 0; role < kernels::kTracedRoles; ++role) {
      const graph::Routine* routine = task.traced[role].routine.get();
      if (routine == nullptr) continue;
      if (is_mixed && role == kernels::kTracedLaw) {
        job.single.traced[role].compiled = compiled_routine(*routine, isa, {4, bytes, 1});
      } else {
        job.traced[role].compiled = compiled_routine(*routine, isa, {sizeof(Scalar), bytes, parts});
      }
    }
  }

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
    count = std::min(lanes, count);
    for (std::size_t lane = 0; lane < count; ++lane) {
      for (int field = 0; field < sizes.output; ++field)
        result.outputs.push_back(output[field * lanes + lane]);
      for (int series = 0; extras == Extras::samples && series < sizes.samples; ++series)
        result.samples.push_back(static_cast<float>(samples[series * lanes + lane]));
    }
    for (int series = 0; extras == Extras::bands && series < sizes.samples; ++series) {
      for (std::size_t lane = 0; lane < count; ++lane)
        bands.add(band_key(series, static_cast<float>(samples[series * lanes + lane])));
    }
  }

  void unload_states(std::size_t count, std::vector<double>& states) const {
    const std::size_t lanes = entry.lanes;
    for (std::size_t lane = 0; lane < std::min(lanes, count); ++lane) {
      for (int field = 0; field < sizes.state; ++field)
        states.push_back(state[field * lanes + lane]);
    }
  }

  CpuEntry<Scalar> entry;
  std::vector<Scalar> table;
  std::vector<float> single_table;
  kernels::Jobs<Scalar> job;
  kernels::BufferSizes sizes = {};
  Buffer state;
  Buffer scratch;
};

}  // namespace koopmc
