// Finds the GPUs that a process may use, and opens those that it can.
#pragma once

#include "src/backends/cuda/runtime.hpp"

namespace koopmc::cuda {

// While one stream's results are copied and stored, the other keeps the device busy.
inline constexpr int kStreamsPerDevice = 2;

struct Device {
  int index;
  cudaDeviceProp properties;
  std::size_t budget;  // bytes for each worker
};

// This process's share of the cards. One that is busy, full or unknown to the build is passed over
// with a note; it throws only if none is left.
std::vector<Device> open_devices(const BackendOptions& options);

// The driver gives a kernel's local memory to every thread that the card could hold. This has it do
// so now, on the current device, so that a lack of memory shows early and no launch is timed with
// it.
void reserve_local_memory(const void* kernel);

// The one kernel of that machine code, for good. Null if it cannot be loaded, as before CUDA 12.8.
void* load_kernel(const std::string& machine_code);

}  // namespace koopmc::cuda
