// One stream of one GPU. A run's state stays on the device from its first step to its last.
#pragma once

#include <algorithm>

#include "kernels/outcome.hpp"
#include "src/backends/cuda/band_counter.hpp"
#include "src/backends/narrowing.hpp"
#include "src/support/interruption.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc::cuda {

inline constexpr int kWarpSize = 32;

struct Device {
  int index;
  cudaDeviceProp properties;
  std::size_t budget;  // bytes for each worker
};

struct LaunchShape {
  int warps;                 // in a block
  std::size_t shared_bytes;  // of a block; 0 if the scratch lies in global memory
};

// Large workspaces take a block each, which wastes none of a multiprocessor's shared memory; small
// ones share a block, so that the limit on resident blocks does not bind.
inline LaunchShape launch_shape(std::size_t scratch_bytes, const cudaDeviceProp& properties) {
  if (scratch_bytes > properties.sharedMemPerBlockOptin) return {4, 0};
  const int warps = scratch_bytes > 4096 ? 1 : 4;
  return {warps, warps * scratch_bytes};
}

template <class Scalar>
class CudaWorker : public Worker {
  static constexpr double kSliceSeconds = 0.1;  // a display's watchdog allows about 2 s
  static constexpr int kLongestSlice = 4096;
  static constexpr std::size_t kLargestBatch = 32768;

 public:
  explicit CudaWorker(const Device& device) : device_(select(device)) {}

  // The first number is a wave: the runs that the device holds at once.
  std::pair<std::size_t, std::size_t> batch_limits(const Task& task) override {
    select(device_);
    const CudaEntry<Scalar> entry = entry_of(task);
    const kernels::BufferSizes sizes = entry.sizes(job_in<Scalar>(task));
    const LaunchShape shape = configure(entry, sizes);
    int blocks = 0;
    check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(
              &blocks, entry.kernel, shape.warps * kWarpSize, shape.shared_bytes),
          "sizing a launch");
    // A sample also needs a key and room to sort it.
    const std::size_t bytes = sizeof(Scalar) * (sizes.input + sizes.output + sizes.state +
                                                (shape.shared_bytes == 0 ? sizes.scratch : 0)) +
                              (sizeof(Scalar) + 16) * sizes.samples + sizeof(std::uint64_t);
    const std::size_t most = std::min(device_.budget / bytes, kLargestBatch);
    if (most == 0) check(cudaErrorMemoryAllocation, "sizing a batch");
    const std::size_t wave =
        static_cast<std::size_t>(blocks) * shape.warps * device_.properties.multiProcessorCount;
    return {std::clamp<std::size_t>(wave, 1, most), most};
  }

  BatchResult run(const Task& task, const Batch& batch, Extras extras) override {
    select(device_);
    const CudaEntry<Scalar> entry = entry_of(task);
    const std::size_t count = batch.runs.size();
    CudaLaunch<Scalar> launch = {};
    launch.job = job_in<Scalar>(task);
    launch.sizes = entry.sizes(launch.job);
    const kernels::BufferSizes& sizes = launch.sizes;
    if (batch.inputs.size() != count * sizes.input) fail("a batch does not fit its program");
    const LaunchShape shape = configure(entry, sizes);
    launch.job.table = table_.upload({task.table.begin(), task.table.end()}, stream_);
    launch.buffers = {
        runs_.upload(batch.runs, stream_),
        input_.upload({batch.inputs.begin(), batch.inputs.end()}, stream_),
        output_.reserve(count * sizes.output),
        samples_.reserve(extras == Extras::bands ? count * sizes.samples : 0),
        trace_.reserve(extras == Extras::trace ? count * kLongestSlice * kTraceFields : 0)};
    launch.state = state_.reserve(count * sizes.state);
    launch.scratch = scratch_.reserve(shape.shared_bytes == 0 ? count * sizes.scratch : 0);
    launch.runs = static_cast<int>(count);

    BatchResult result;
    run_slices(entry, shape, launch, result.trace);
    const std::vector<Scalar> outputs = output_.download(count * sizes.output, stream_);
    result.outputs.assign(outputs.begin(), outputs.end());
    if (launch.buffers.samples != nullptr)
      result.bands = bands_.count(launch.buffers.samples, count, sizes.samples, stream_);
    return result;
  }

 private:
  static constexpr std::size_t kTraceFields = kernels::kFields<kernels::TraceRow>;

  static const Device& select(const Device& device) {
    check(cudaSetDevice(device.index), "selecting a device");
    return device;
  }

  static CudaEntry<Scalar> entry_of(const Task& task) {
    const CudaEntry<Scalar> entry = task.program.entries<Scalar>().cuda(task.program.index);
    if (entry.kernel == nullptr) {
      throw BackendUnavailable(
          "This controller was built without CUDA. Rebuild it with the toolkit, or use --backend "
          "cpu.");
    }
    return entry;
  }

  // The opt-in is always the device's most, because workers share a kernel's attributes.
  LaunchShape configure(const CudaEntry<Scalar>& entry, const kernels::BufferSizes& sizes) const {
    check(cudaFuncSetAttribute(reinterpret_cast<const void*>(entry.kernel),
                               cudaFuncAttributeMaxDynamicSharedMemorySize,
                               static_cast<int>(device_.properties.sharedMemPerBlockOptin)),
          "loading a kernel");
    return launch_shape(sizes.scratch * sizeof(Scalar), device_.properties);
  }

  void run_slices(const CudaEntry<Scalar>& entry, const LaunchShape& shape,
                  CudaLaunch<Scalar>& launch, std::vector<double>& trace) {
    kernels::Job<Scalar>& job = launch.job;
    const dim3 blocks((launch.runs + shape.warps - 1) / shape.warps);
    void* argument = &launch;
    for (int length = 1; job.first_step < job.simulation.steps; job.first_step = job.last_step) {
      throw_if_stopped();
      job.last_step = std::min(job.first_step + length, job.simulation.steps);
      const Stopwatch watch;
      check(cudaLaunchKernel(entry.kernel, blocks, dim3(shape.warps * kWarpSize), &argument,
                             shape.shared_bytes, stream_.get()),
            "launching a kernel");
      stream_.wait();
      length = static_cast<int>(std::clamp<double>(length * kSliceSeconds / watch.seconds(), 1,
                                                   std::min(4 * length, kLongestSlice)));
      if (launch.buffers.trace == nullptr) continue;
      const std::vector<Scalar> rows =
          trace_.download((job.last_step - job.first_step) * kTraceFields, stream_);
      trace.insert(trace.end(), rows.begin(), rows.end());
    }
  }

  const Device& device_;
  Stream stream_;
  DeviceArray<std::uint64_t> runs_;
  DeviceArray<Scalar> table_;
  DeviceArray<Scalar> input_;
  DeviceArray<Scalar> output_;
  DeviceArray<Scalar> samples_;
  DeviceArray<Scalar> trace_;
  DeviceArray<Scalar> state_;
  DeviceArray<Scalar> scratch_;
  BandCounter bands_;
};

}  // namespace koopmc::cuda
