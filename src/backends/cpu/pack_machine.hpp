// A compiled program with the memory for one pack of runs.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <vector>

#include "src/backends/cpu/processor.hpp"
#include "src/backends/narrowing.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

template <class Scalar>
CpuEntry<Scalar> entry_for(const Program& program, Isa isa) {
  const CpuEntry<Scalar> entry =
      program.entries<Scalar>().cpu[static_cast<int>(isa)](program.index);
  if (entry.lanes > 0) return entry;
  fail(
      "A controller was built without {}. Leave KOOPMC_INSTRUCTION_SETS as the library has it, or "
      "choose another with KOOPMC_ISA.",
      isa_name(isa));
}

template <class Scalar>
struct PackMachine {
  using Buffer = std::vector<Scalar, boost::alignment::aligned_allocator<Scalar, 64>>;

  PackMachine(const Task& task, Isa isa)
      : entry(entry_for<Scalar>(task.program, isa)),
        table(task.table.begin(), task.table.end()),
        job(job_in<Scalar>(task)),
        sizes(entry.sizes(job)),
        state(buffer(sizes.state)),
        scratch(buffer(sizes.scratch)) {
    job.table = table.data();
  }
  PackMachine(const PackMachine&) = delete;
  PackMachine& operator=(const PackMachine&) = delete;

  // NaN, so that a kernel that reads before it writes is found out.
  Buffer buffer(int fields) const {
    return Buffer(static_cast<std::size_t>(fields) * entry.lanes, NAN);
  }

  CpuEntry<Scalar> entry;
  std::vector<Scalar> table;
  kernels::Job<Scalar> job;
  kernels::BufferSizes sizes;
  Buffer state;
  Buffer scratch;
};

}  // namespace koopmc
