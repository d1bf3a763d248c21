// A share of one GPU, with a stream for each task that is in flight. A run's state stays on the
// device from its first step to its last.
#pragma once

#include <algorithm>
#include <deque>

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

  // A card holds 128 grids at once, for kStreamsPerDevice workers.
  std::size_t most_tasks_at_once() const override { return 64; }

 private:
  static constexpr std::size_t kTraceFields = kernels::kFields<kernels::TraceRow>;

  // One task's launches.
  struct Flight {
    Stream stream;
    Layout<Scalar> layout;
    CudaLaunch<Scalar> launch;
    DeviceArray<std::uint64_t> runs;
    DeviceArray<Scalar> table;
    DeviceArray<Scalar> input;
    DeviceArray<Scalar> output;
    DeviceArray<Scalar> samples;
    DeviceArray<Scalar> trace;
    DeviceArray<Scalar> state;
    DeviceArray<Scalar> scratch;
  };

  BatchResult execute(const Task& task, const Batch& batch, Extras extras,
                      const StopToken& stop) override {
    return std::move(execute_together({{task, batch}}, extras, stop)[0]);
  }

  std::vector<BatchResult> execute_together(const std::vector<Order>& orders, Extras extras,
                                            const StopToken& stop) override {
    select(device_);
    while (flights_.size() < orders.size()) flights_.emplace_back();
    for (std::size_t i = 0; i < orders.size(); ++i) load(orders[i], extras, flights_[i]);
    std::vector<BatchResult> results(orders.size());
    run_slices(orders, results, stop);
    for (std::size_t i = 0; i < orders.size(); ++i) {
      const Flight& flight = flights_[i];
      const CudaLaunch<Scalar>& launch = flight.launch;
      const std::size_t count = launch.runs;
      const std::vector<Scalar> outputs =
          flight.output.download(count * launch.sizes.output, flight.stream);
      results[i].outputs.assign(outputs.begin(), outputs.end());
      if (launch.buffers.samples == nullptr) continue;
      results[i].bands =
          bands_.count(launch.buffers.samples, count, launch.sizes.samples, flight.stream);
    }
    return results;
  }

  void load(const Order& order, Extras extras, Flight& flight) const {
    const Task& task = order.task;
    const Batch& batch = order.batch;
    const std::size_t count = batch.runs.size();
    flight.layout = prepare(task);
    const kernels::BufferSizes& sizes = flight.layout.sizes;
    if (batch.inputs.size() != count * sizes.input) fail("a batch does not fit its program");
    CudaLaunch<Scalar>& launch = flight.launch;
    launch.job = job_in<Scalar>(task);
    launch.sizes = sizes;
    launch.job.table = flight.table.upload({task.table.begin(), task.table.end()}, flight.stream);
    launch.buffers = {
        flight.runs.upload(batch.runs, flight.stream),
        flight.input.upload({batch.inputs.begin(), batch.inputs.end()}, flight.stream),
        flight.output.reserve(count * sizes.output),
        flight.samples.reserve(extras == Extras::bands ? count * sizes.samples : 0),
        flight.trace.reserve(extras == Extras::trace ? count * kLongestSlice * kTraceFields : 0)};
    launch.state = flight.state.reserve(count * sizes.state);
    launch.scratch =
        flight.scratch.reserve(flight.layout.has_global_scratch() ? count * sizes.scratch : 0);
    launch.runs = static_cast<int>(count);
  }

  static const Device& select(const Device& device) {
    check(cudaSetDevice(device.index), "selecting a device");
    return device;
  }

  // Workers share a kernel's attributes, so these depend on the card alone.
  Layout<Scalar> prepare(const Task& task) const {
    select(device_);
    const CudaEntry<Scalar> entry = task.program.cuda.entry<Scalar>(task.program.index);
    if (entry.by_warps.code == nullptr) {
      throw BackendUnavailable(
          "This controller was built without CUDA. Rebuild it with the toolkit, and in "
          "KOOPMC_TYPES if that is set, or use --backend cpu.");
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

  // The tasks are of one campaign, so they have the same number of steps.
  void run_slices(const std::vector<Order>& orders, std::vector<BatchResult>& results,
                  const StopToken& stop) {
    const int steps = flights_[0].launch.job.simulation.steps;
    for (int first = 0, last = 0, length = 1; first < steps; first = last) {
      stop.throw_if_requested();
      last = std::min(first + length, steps);
      for (std::size_t i = 0; i < results.size(); ++i) start(flights_[i], first, last);
      double seconds = 0;
      for (std::size_t i = 0; i < results.size(); ++i)
        seconds = std::max(seconds, flights_[i].stream.finish_timed());
      length = static_cast<int>(std::clamp<double>(length * kSliceSeconds / seconds, 1,
                                                   std::min(4 * length, kLongestSlice)));
      for (std::size_t i = 0; i < results.size(); ++i) {
        const Flight& flight = flights_[i];
        results[i].seconds += seconds / static_cast<double>(results.size());
        if (flight.launch.buffers.trace == nullptr) continue;
        const std::vector<Scalar> rows =
            flight.trace.download((last - first) * kTraceFields, flight.stream);
        results[i].trace.insert(results[i].trace.end(), rows.begin(), rows.end());
        orders[i].batch.pass_on(results[i].trace);
      }
    }
  }

  static void start(Flight& flight, int first_step, int last_step) {
    const Layout<Scalar>& layout = flight.layout;
    flight.launch.job.first_step = first_step;
    flight.launch.job.last_step = last_step;
    const dim3 blocks((flight.launch.runs + layout.runs - 1) / layout.runs);
    flight.stream.start_timed([&] {
      check(launch_kernel(layout.kernel, blocks, dim3(layout.threads()), flight.launch,
                          layout.shared_bytes, flight.stream),
            "launching a kernel");
    });
  }

  const Device& device_;
  bool only_warps_;
  std::deque<Flight> flights_;
  BandCounter bands_;
};

}  // namespace koopmc::cuda
