// One run in each SIMD lane, and one worker on each core.
#include "kernels/outcome.hpp"
#include "src/backends/cpu/lockstep.hpp"
#include "src/backends/cpu/pack_machine.hpp"
#include "src/backends/cpu/processor.hpp"
#include "src/support/errors.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc {
namespace {

template <class Scalar>
class CpuWorker : public Worker {
  static constexpr int kSliceSteps = 250;  // between looks at the stop token
  static constexpr std::size_t kLargestBatch = 1024;

 public:
  CpuWorker(Isa isa, bool is_mixed) : isa_(isa), is_mixed_(is_mixed) {}

  std::pair<std::size_t, std::size_t> batch_limits(const Task& task) override {
    return {entry_for<Scalar>(task, isa_, is_mixed_).lanes, kLargestBatch};
  }

  BatchResult execute(const Task& task, const Batch& batch, Extras extras,
                      const StopToken& stop) override {
    PackMachine<Scalar> machine(task, isa_, CpuProgram::loop, is_mixed_);
    if (extras != Extras::trace) machine.compile_traced(task, isa_, is_mixed_);
    const kernels::BufferSizes& sizes = machine.sizes;
    const std::size_t lanes = machine.entry.lanes;
    const std::size_t count = batch.runs.size();

    auto input = machine.buffer(sizes.input);
    auto output = machine.buffer(sizes.output);
    auto samples = machine.samples_for(extras);
    auto trace = machine.buffer(extras == Extras::trace ? kSliceSteps * task.trace_width() : 0);
    std::vector<std::uint64_t> runs(lanes);
    BatchResult result;
    result.outputs.reserve(count * sizes.output);
    for (std::size_t first = 0; first < count; first += lanes) {
      machine.load(batch, first, runs.data(), input.data());
      const Stopwatch watch;
      run_pack(
          machine,
          {runs.data(), input.data(), output.data(), samples.empty() ? nullptr : samples.data(),
           trace.empty() || first > 0 ? nullptr : trace.data()},
          batch, result.trace, stop);
      result.seconds += watch.seconds();
      machine.unload(count - first, output, samples, extras, result, histogram_);
      if (task.appraise && !kernels::kSinglePrecision<Scalar> && !is_mixed_)
        machine.unload_states(count - first, result.end_states);
    }
    if (extras == Extras::bands) {
      result.bands = histogram_.sparse();
      histogram_.clear();
    }
    return result;
  }

 private:
  static void run_pack(PackMachine<Scalar>& machine, const kernels::RunBuffers<Scalar>& buffers,
                       const Batch& batch, std::vector<double>& trace, const StopToken& stop) {
    kernels::Jobs<Scalar>& job = machine.job;
    for (job.first_step = 0; job.first_step < job.simulation.steps;
         job.first_step = job.last_step) {
      stop.throw_if_requested();
      job.cover(job.first_step, std::min(job.first_step + kSliceSteps, job.simulation.steps));
      {
        const FlushSubnormals flushing;
        machine.entry.run(job, buffers, machine.state.data(), machine.scratch.data());
      }
      for (int i = 0;
           buffers.trace != nullptr && i < (job.last_step - job.first_step) * trace_width(job);
           ++i) {
        trace.push_back(buffers.trace[i * machine.entry.lanes]);
      }
      batch.pass_on(trace);
    }
  }

  Isa isa_;
  bool is_mixed_;
  BandHistogram histogram_;
};

class CpuBackend : public Backend {
 public:
  explicit CpuBackend(const BackendOptions& options)
      : isa_(choose_isa(options.instruction_set)),
        precision_(options.precision),
        threads_(thread_count(options)),
        notify_(options.notify) {}

  std::string name() const override { return "cpu"; }
  std::string hardware() const override { return processor_name(); }
  std::string instruction_set() const override { return isa_name(isa_); }
  int worker_count() const override { return threads_; }
  std::unique_ptr<Worker> make_worker(int /*index*/) const override {
    if (precision_ == Precision::f32) return std::make_unique<CpuWorker<float>>(isa_, false);
    return std::make_unique<CpuWorker<double>>(isa_, precision_ == Precision::mixed);
  }
  LockstepMaker lockstep_maker() const override { return cpu_lockstep_maker(isa_, precision_); }
  std::optional<CpuShare> cpu_share() const override {
    return CpuShare{isa_, precision_, threads_, notify_};
  }

 private:
  Isa isa_;
  Precision precision_;
  int threads_;
  std::function<void(const std::string&)> notify_;
};

}  // namespace

std::unique_ptr<Backend> make_cpu_backend(const BackendOptions& options) {
  return std::make_unique<CpuBackend>(options);
}

}  // namespace koopmc
