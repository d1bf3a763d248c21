// A share of one GPU. The tasks that share a kernel are one launch, and the launches run side by
// side, each on a stream. A run's state stays on the device from its first step to its last.
#pragma once

#include <algorithm>
#include <deque>
#include <map>
#include <set>

#include "kernels/outcome.hpp"
#include "src/backends/cuda/band_counter.hpp"
#include "src/backends/cuda/campaign_kernel.hpp"
#include "src/backends/cuda/cards.hpp"
#include "src/backends/cuda/layout.hpp"
#include "src/backends/narrowing.hpp"
#include "src/support/errors.hpp"

namespace koopmc::cuda {

template <class Scalar>
class CudaWorker : public Worker {
  static constexpr double kSliceSeconds = 0.1;  // a display's watchdog allows about 2 s
  static constexpr int kLongestSlice = 4096;
  static constexpr int kLongestTracedSlice = 256;
  static constexpr std::size_t kLargestBatch = 1 << 18;
  static constexpr int kTrialSteps = 8;
  using Code = decltype(CudaKernel<Scalar>::code);
  using Routines = std::array<std::shared_ptr<const graph::Routine>, kernels::kTracedRoles>;

 public:
  CudaWorker(const Device& device, bool only_warps, bool is_mixed)
      : device_(select(device)), only_warps_(only_warps), is_mixed_(is_mixed) {}

  // The first number is a wave: the runs that the device holds at once.
  std::pair<std::size_t, std::size_t> batch_limits(const Task& task) override {
    const Layout<Scalar> layout = prepare(task);
    const kernels::BufferSizes& sizes = layout.sizes;
    int blocks = 0;
    check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(
              &blocks, reinterpret_cast<const void*>(layout.kernel.code), layout.threads(),
              layout.shared_bytes),
          "sizing a launch");
    // A sample also needs a key and room to sort it.
    const std::size_t bytes = sizeof(Scalar) * (sizes.input + sizes.output + layout.stride()) +
                              (sizeof(Scalar) + 16) * sizes.samples + sizeof(std::uint64_t);
    const std::size_t most = std::min(device_.budget / bytes, kLargestBatch);
    if (most == 0) check(cudaErrorMemoryAllocation, "sizing a batch");
    const std::size_t wave =
        static_cast<std::size_t>(blocks) * layout.runs * device_.properties.multiProcessorCount;
    return {std::clamp<std::size_t>(wave, 1, most), most};
  }

  std::size_t most_tasks_at_once() const override { return 1024; }
  std::size_t runs_in_block() const override { return kWarpSize; }

 private:
  // The variants that share a kernel and the shape of a block.
  struct Launch {
    Layout<Scalar> layout;  // with the most shared memory that any of them needs
    std::vector<std::size_t> orders = {};
  };

  // A host's values for one array on the device, each source's only once.
  template <class Value>
  struct Gathered {
    std::vector<Value> values;
    std::map<const void*, std::size_t> places;

    template <class Source>
    std::size_t add(const Source* source, std::size_t count) {
      const auto [place, is_new] = places.try_emplace(source, values.size());
      if (is_new) values.insert(values.end(), source, source + count);
      return place->second;
    }
  };

  BatchResult execute(const Task& task, const Batch& batch, Extras extras,
                      const StopToken& stop) override {
    return std::move(execute_together({{task, batch}}, extras, stop)[0]);
  }

  // The orders are of one campaign, so they have the same runs and the same number of steps.
  std::vector<BatchResult> execute_together(const std::vector<Order>& orders, Extras extras,
                                            const StopToken& stop) override {
    std::vector<Layout<Scalar>> layouts;
    for (const Order& order : orders) {
      Layout<Scalar>& layout = layouts.emplace_back(prepare(order.task));
      if (CUDART_VERSION >= kOldestNvrtc && can_be_compiled(order.task, layout.kernel.thread_bytes))
        layout.kernel.code = compiled_kernel(order, layout.kernel, stop);
    }
    return fly(orders, layouts, extras, stop);
  }

  // The kernel with the order's traced functions as code, or else the one that interprets them.
  Code compiled_kernel(const Order& order, const CudaKernel<Scalar>& built, const StopToken& stop) {
    const auto& [law, torques, metrics] = order.task.traced;
    const auto [known, is_new] =
        compiled_.try_emplace({reinterpret_cast<std::uintptr_t>(built.code),
                               {law.routine, torques.routine, metrics.routine}},
                              built.code);
    if (!is_new) return known->second;
    const Precision precision = is_mixed_                           ? Precision::mixed
                                : kernels::kSinglePrecision<Scalar> ? Precision::f32
                                                                    : Precision::f64;
    const cudaDeviceProp& card = device_.properties;
    void* loaded =
        load_kernel(machine_code(kernel_source(order.task, precision, built.thread_bytes),
                                 10 * card.major + card.minor, CUDART_VERSION));
    if (loaded == nullptr) return built.code;
    reserve_local_memory(loaded);
    const auto code = reinterpret_cast<Code>(loaded);
    if (flies_alike(order, code, precision == Precision::f64 ? 1e-8 : 1e-3, stop))
      known->second = code;
    return known->second;
  }

  // No test has seen a kernel that is compiled here, so it must first repeat a few steps of the
  // interpreter's.
  bool flies_alike(const Order& order, Code code, double tolerance, const StopToken& stop) {
    Task trial = order.task;
    trial.job.simulation.steps = std::min(trial.job.simulation.steps, kTrialSteps);
    const Batch first = order.batch.only(0);
    const Layout<Scalar> built = prepare(trial);
    Layout<Scalar> compiled = built;
    compiled.kernel.code = code;
    const auto found = fly({{trial, first}}, {compiled}, Extras::none, stop)[0].outputs;
    const auto wanted = fly({{trial, first}}, {built}, Extras::none, stop)[0].outputs;
    return std::ranges::equal(found, wanted, [&](double a, double b) {
      return a == b || std::abs(a - b) <= tolerance * (std::abs(b) + tolerance) ||
             (std::isnan(a) && std::isnan(b));
    });
  }

  std::vector<BatchResult> fly(const std::vector<Order>& orders,
                               const std::vector<Layout<Scalar>>& layouts, Extras extras,
                               const StopToken& stop) {
    std::vector<CudaVariant<Scalar>> variants = load(orders, layouts, extras);
    std::vector<BatchResult> results(orders.size());
    run_slices(orders, launches_of(layouts), variants, results, stop);
    const std::size_t count = variants[0].runs;
    const CudaVariant<Scalar>& last = variants.back();
    const std::vector<Scalar> outputs = outputs_.download(
        last.buffers.output - variants[0].buffers.output + count * last.sizes.output, streams_[0]);
    auto output = outputs.begin();
    for (std::size_t i = 0; i < orders.size(); ++i) {
      const CudaVariant<Scalar>& own = variants[i];
      const auto first =
          std::exchange(output, output + static_cast<std::ptrdiff_t>(count) * own.sizes.output);
      results[i].outputs.assign(first, output);
      if (own.buffers.samples != nullptr)
        results[i].bands = bands_.count(own.buffers.samples, count, own.sizes.samples, streams_[0]);
    }
    return results;
  }

  static std::vector<Launch> launches_of(const std::vector<Layout<Scalar>>& layouts) {
    std::vector<Launch> launches;
    for (std::size_t i = 0; i < layouts.size(); ++i) {
      const Layout<Scalar>& own = layouts[i];
      auto launch = std::ranges::find_if(launches, [&](const Launch& one) {
        return one.layout.kernel.code == own.kernel.code && one.layout.runs == own.runs;
      });
      if (launch == launches.end()) launch = launches.insert(launch, {own});
      launch->layout.shared_bytes = std::max(launch->layout.shared_bytes, own.shared_bytes);
      launch->orders.push_back(i);
    }
    return launches;
  }

  std::vector<CudaVariant<Scalar>> load(const std::vector<Order>& orders,
                                        const std::vector<Layout<Scalar>>& layouts, Extras extras) {
    struct Places {
      std::size_t input, table, output, samples, trace, memory;
      std::array<std::size_t, kernels::kTracedRoles> instructions, start;
    };
    const std::size_t count = orders[0].batch.runs.size();
    Gathered<Scalar> inputs;
    Gathered<Scalar> tables;
    Gathered<float> single_tables;
    Gathered<kernels::Instruction> instructions;
    Gathered<double> starts;
    std::vector<Places> places;
    Places end = {};
    const auto traced = [&](std::size_t i) {
      return extras == Extras::trace ? kLongestTracedSlice * orders[i].task.trace_width() : 0;
    };
    for (std::size_t i = 0; i < orders.size(); ++i) {
      const auto& [task, batch] = orders[i];
      const kernels::BufferSizes& sizes = layouts[i].sizes;
      if (batch.inputs.size() != count * sizes.input) fail("a batch does not fit its program");
      end.input = inputs.add(batch.inputs.data(), batch.inputs.size());
      end.table = is_mixed_ ? single_tables.add(task.table.data(), task.table.size())
                            : tables.add(task.table.data(), task.table.size());
      for (int role = 0; role < kernels::kTracedRoles; ++role) {
        const auto& [routine, start] = task.traced[role];
        if (!routine) continue;
        end.instructions[role] =
            instructions.add(routine->instructions.data(), routine->instructions.size());
        end.start[role] = starts.add(start.data(), start.size());
      }
      places.push_back(end);
      end.output += count * sizes.output;
      end.samples += extras == Extras::bands ? count * sizes.samples : 0;
      end.trace += count * traced(i);
      end.memory += padded(count) * layouts[i].stride(traced(i));
    }
    const Stream& stream = streams_[0];
    const std::uint64_t* runs = runs_.upload(orders[0].batch.runs, stream);
    const Scalar* input = inputs_.upload(inputs.values, stream);
    const Scalar* table = tables_.upload(tables.values, stream);
    const float* single_table = single_tables_.upload(single_tables.values, stream);
    const kernels::Instruction* code = instructions_.upload(instructions.values, stream);
    const double* start = starts_.upload(starts.values, stream);
    Scalar* output = outputs_.reserve(end.output);
    Scalar* samples = samples_.reserve(end.samples);
    Scalar* traces = traces_.reserve(end.trace);
    memory_start_ = memory_.reserve(end.memory);
    const auto at = [](auto* first, std::size_t place) {
      return first == nullptr ? nullptr : first + place;
    };
    std::vector<CudaVariant<Scalar>> variants;
    for (std::size_t i = 0; i < orders.size(); ++i) {
      const Places& own = places[i];
      variants.push_back({job_in<Scalar>(orders[i].task),
                          layouts[i].sizes,
                          {runs, input + own.input, output + own.output, at(samples, own.samples),
                           at(traces, own.trace)},
                          own.memory,
                          layouts[i].stride(traced(i)),
                          static_cast<int>(count)});
      kernels::Jobs<Scalar>& job = variants.back().job;
      job.table = at(table, own.table);
      job.single.table = at(single_table, own.table);
      for (int role = 0; role < kernels::kTracedRoles; ++role) {
        job.traced[role].instructions = at(code, own.instructions[role]);
        job.traced[role].start = at(start, own.start[role]);
        job.single.traced[role] = job.traced[role];
      }
    }
    return variants;
  }

  static const Device& select(const Device& device) {
    check(cudaSetDevice(device.index), "selecting a device");
    return device;
  }

  // Workers share a kernel's attributes, so these depend on the card alone.
  Layout<Scalar> prepare(const Task& task) {
    select(device_);
    const CudaEntry<Scalar> entry = task.program.cuda.entry<Scalar>(task.program.index, is_mixed_);
    if (entry.by_warps.code == nullptr) {
      throw BackendUnavailable(
          "This controller was built without CUDA. Rebuild it with the toolkit, and in "
          "KOOPMC_TYPES if that is set, or use --backend cpu.");
    }
    const cudaDeviceProp& card = device_.properties;
    const Layout<Scalar> layout =
        layout_of(entry, job_in<Scalar>(task), card.sharedMemPerBlockOptin, only_warps_);
    const void* kernel = reinterpret_cast<const void*>(layout.kernel.code);
    if (prepared_.contains({kernel, layout.shared_bytes})) return layout;
    reserve_local_memory(kernel);
    const auto set = [&](cudaFuncAttribute attribute, std::size_t value) {
      check(cudaFuncSetAttribute(kernel, attribute, static_cast<int>(value)), "loading a kernel");
    };
    if (!layout.by_threads()) {
      set(cudaFuncAttributeMaxDynamicSharedMemorySize, card.sharedMemPerBlockOptin);
    } else if (layout.shared_bytes > 0) {
      // Shared memory for just so many warps caps the occupancy, and leaves the rest to the cache.
      const std::size_t bytes = resident_warps(layout.kernel, card.sharedMemPerMultiprocessor) *
                                (layout.shared_bytes + card.reservedSharedMemPerBlock);
      set(cudaFuncAttributePreferredSharedMemoryCarveout,
          std::min<std::size_t>(100, 100 * bytes / card.sharedMemPerMultiprocessor));
    }
    prepared_.emplace(kernel, layout.shared_bytes);
    return layout;
  }

  void run_slices(const std::vector<Order>& orders, const std::vector<Launch>& launches,
                  std::vector<CudaVariant<Scalar>>& variants, std::vector<BatchResult>& results,
                  const StopToken& stop) {
    while (streams_.size() < launches.size()) streams_.emplace_back();
    const int steps = variants[0].job.simulation.steps;
    const Scalar* traces = variants[0].buffers.trace;
    const int longest = traces != nullptr ? kLongestTracedSlice : kLongestSlice;
    for (int first = 0, last = 0, length = 1; first < steps; first = last) {
      stop.throw_if_requested();
      last = std::min(first + length, steps);
      for (CudaVariant<Scalar>& own : variants) own.job.cover(first, last);
      const double seconds = run_slice(launches, variants);
      length = static_cast<int>(
          std::clamp<double>(length * kSliceSeconds / seconds, 1, std::min(4 * length, longest)));
      for (std::size_t i = 0; i < results.size(); ++i) {
        results[i].seconds += seconds / static_cast<double>(results.size());
        if (traces == nullptr) continue;
        const std::ptrdiff_t start = variants[i].buffers.trace - traces;
        const std::vector<Scalar> rows =
            traces_.download(start + (last - first) * trace_width(variants[i].job), streams_[0]);
        results[i].trace.insert(results[i].trace.end(), rows.begin() + start, rows.end());
        orders[i].batch.pass_on(results[i].trace);
      }
    }
  }

  // Returns the seconds of the longest launch.
  double run_slice(const std::vector<Launch>& launches,
                   const std::vector<CudaVariant<Scalar>>& variants) {
    std::vector<CudaVariant<Scalar>> by_launch;
    for (const Launch& launch : launches) {
      for (const std::size_t order : launch.orders) by_launch.push_back(variants[order]);
    }
    const CudaVariant<Scalar>* next = variants_.upload(by_launch, streams_[0]);
    streams_[0].wait();
    for (std::size_t i = 0; i < launches.size(); ++i) {
      const Layout<Scalar>& layout = launches[i].layout;
      const dim3 blocks((variants[0].runs + layout.runs - 1) / layout.runs,
                        launches[i].orders.size());
      streams_[i].start_timed([&] {
        check(launch_kernel(layout.kernel.code, blocks, dim3(layout.threads()), layout.shared_bytes,
                            streams_[i], next, memory_start_),
              "launching a kernel");
      });
      next += blocks.y;
    }
    double seconds = 0;
    for (std::size_t i = 0; i < launches.size(); ++i)
      seconds = std::max(seconds, streams_[i].finish_timed());
    return seconds;
  }

  const Device& device_;
  bool only_warps_;
  bool is_mixed_;
  std::set<std::pair<const void*, std::size_t>> prepared_;  // kernels, with their shared bytes
  std::map<std::pair<std::uintptr_t, Routines>, Code>
      compiled_;  // by the kernel that interprets them
  std::deque<Stream> streams_ = std::deque<Stream>(1);
  DeviceArray<CudaVariant<Scalar>> variants_;
  DeviceArray<std::uint64_t> runs_;
  DeviceArray<Scalar> inputs_;
  DeviceArray<Scalar> tables_;
  DeviceArray<float> single_tables_;
  DeviceArray<kernels::Instruction> instructions_;
  DeviceArray<double> starts_;
  DeviceArray<Scalar> outputs_;
  DeviceArray<Scalar> samples_;
  DeviceArray<Scalar> traces_;
  DeviceArray<Scalar> memory_;
  Scalar* memory_start_ = nullptr;
  BandCounter bands_;
};

}  // namespace koopmc::cuda
