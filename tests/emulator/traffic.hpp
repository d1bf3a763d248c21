// Counts the accesses to shared memory of kernels that were compiled for ThreadSanitizer, by
// standing in for its run-time library. They are the host compiler's accesses, not nvcc's.
#pragma once

#include <cstddef>
#include <cstdint>

namespace emulator {

struct Traffic {
  std::uint64_t all_lanes = 0;
  std::uint64_t busiest_lane = 0;  // summed over the stretches between barriers
  std::uint64_t lone_lane = 0;     // in stretches where only one lane has any
};

void start_counting_traffic(std::size_t shared_bytes);
Traffic finish_counting_traffic();

}  // namespace emulator
