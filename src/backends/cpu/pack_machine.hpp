// A compiled program with the memory for one pack of runs.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <vector>

#include "src/backends/narrowing.hpp"

namespace koopmc {

template <class Scalar>
struct PackMachine {
  using Buffer = std::vector<Scalar, boost::alignment::aligned_allocator<Scalar, 64>>;

  PackMachine(const Task& task, Isa isa)
      : entry(task.program.entries<Scalar>().cpu[static_cast<int>(isa)](task.program.index)),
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
