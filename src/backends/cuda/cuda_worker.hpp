// One stream of one GPU. A run's state stays on the device from its first step to its last.
#pragma once

#include <algorithm>

#include "kernels/outcome.hpp"
#include "src/backends/cuda/band_counter.hpp"
#include "src/backends/cuda/cards.hpp"
#include "src/backends/cuda/layout.hpp"
#include "src/backends/narrowing.hpp"
#include "src/support/errors.hpp"

namespace koopmc::cuda {

template <class Scalar>
class CudaWorker : public Worker {
  static constexpr double kSliceSeconds = 0.1;  // a display's watchdog allows about 2 s
  static constexpr int kLongestSlice = 4096;
  static constexpr std::size_t kLargestBatch = 65536;

 public:
  CudaWorker(const Device& device, bool only_warps)
      : device_(select(device)), only_warps_(only_warps) {}

  // The first number is a wave: the runs that the device holds at once.
  std::pair<std::size_t, std::size_t> batch_limits(const Task& task) override {
    const Layout<Scalar> layout = prepare(task);
    const kernels::BufferSizes& sizes = layout.sizes;
    int blocks = 0;
    check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(
              &blocks, reinterpret_cast<const void*>(layout.kernel), layout.threads(),
              layout.shared_bytes),
          "sizing a launch");
    // A sample also needs a key and room to sort it.
    const std::size_t bytes = sizeof(Scalar) * (sizes.input + sizes.output + sizes.state +
                                                (layout.has_global_scratch() ? sizes.scratch : 0)) +
                              (sizeof(Scalar) + 16) * sizes.samples + sizeof(std::uint64_t);
    const std::size_t most = std::min(device_.budget / bytes, kLargestBatch);
    if (most == 0) check(cudaErrorMemoryAllocation, "sizing a batch");
    const std::size_t wave =
        static_cast<std::size_t>(blocks) * layout.runs * device_.properties.multiProcessorCount;
    return {std::clamp<std::size_t>(wave, 1, most), most};
  }

  BatchResult execute(const Task& task, const Batch& batch, Extras extras,
                      const StopToken& stop) override {
    const Layout<Scalar> layout = prepare(task);
    const std::size_t count = batch.runs.size();
    CudaLaunch<Scalar> launch = {};
    launch.job = job_in<Scalar>(task);
    launch.sizes = layout.sizes;
    const kernels::BufferSizes& sizes = launch.sizes;
    if (batch.inputs.size() != count * sizes.input) fail("a batch does not fit its program");
    launch.job.table = table_.upload({task.table.begin(), task.table.end()}, stream_);
    launch.buffers = {
        runs_.upload(batch.runs, stream_),
        input_.upload({batch.inputs.begin(), batch.inputs.end()}, stream_),
        output_.reserve(count * sizes.output),
        samples_.reserve(extras == Extras::bands ? count * sizes.samples : 0),
        trace_.reserve(extras == Extras::trace ? count * kLongestSlice * kTraceFields : 0)};
    launch.state = state_.reserve(count * sizes.state);
    launch.scratch = scratch_.reserve(layout.has_global_scratch() ? count * sizes.scratch : 0);
    launch.runs = static_cast<int>(count);

    BatchResult result;
    run_slices(layout, launch, result, stop);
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

  // Workers share a kernel's attributes, so these depend on the card alone.
  Layout<Scalar> prepare(const Task& task) const {
    select(device_);
    const CudaEntry<Scalar> entry = task.program.entries<Scalar>().cuda(task.program.index);
    if (entry.by_warps.code == nullptr) {
      throw BackendUnavailable(
          "This controller was built without CUDA. Rebuild it with the toolkit, or use --backend "
          "cpu.");
    }
    const cudaDeviceProp& card = device_.properties;
    const Layout<Scalar> layout =
        layout_of(entry, job_in<Scalar>(task), card.sharedMemPerBlockOptin, only_warps_);
    const auto set = [&](cudaFuncAttribute attribute, std::size_t value) {
      check(cudaFuncSetAttribute(reinterpret_cast<const void*>(layout.kernel), attribute,
                                 static_cast<int>(value)),
            "loading a kernel");
    };
    if (!layout.by_threads) {
      set(cudaFuncAttributeMaxDynamicSharedMemorySize, card.sharedMemPerBlockOptin);
    } else if (layout.shared_bytes > 0) {
      // Shared memory for just so many warps caps the occupancy, and leaves the rest to the cache.
      const std::size_t bytes = resident_warps<Scalar>(card.sharedMemPerMultiprocessor) *
                                (layout.shared_bytes + card.reservedSharedMemPerBlock);
      set(cudaFuncAttributePreferredSharedMemoryCarveout,
          std::min<std::size_t>(100, 100 * bytes / card.sharedMemPerMultiprocessor));
    }
    return layout;
  }

  void run_slices(const Layout<Scalar>& layout, CudaLaunch<Scalar>& launch, BatchResult& result,
                  const StopToken& stop) {
    kernels::Job<Scalar>& job = launch.job;
    const dim3 blocks((launch.runs + layout.runs - 1) / layout.runs);
    for (int length = 1; job.first_step < job.simulation.steps; job.first_step = job.last_step) {
      stop.throw_if_requested();
      job.last_step = std::min(job.first_step + length, job.simulation.steps);
      const double seconds = stream_.timed([&] {
        check(launch_kernel(layout.kernel, blocks, dim3(layout.threads()), launch,
                            layout.shared_bytes, stream_),
              "launching a kernel");
      });
      result.seconds += seconds;
      length = static_cast<int>(std::clamp<double>(length * kSliceSeconds / seconds, 1,
                                                   std::min(4 * length, kLongestSlice)));
      if (launch.buffers.trace == nullptr) continue;
      const std::vector<Scalar> rows =
          trace_.download((job.last_step - job.first_step) * kTraceFields, stream_);
      result.trace.insert(result.trace.end(), rows.begin(), rows.end());
    }
  }

  const Device& device_;
  bool only_warps_;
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
