#include "src/backends/cpu/lockstep.hpp"

#include "kernels/outcome.hpp"
#include "src/backends/cpu/pack_machine.hpp"

namespace koopmc {
namespace {

template <class Scalar>
class CpuLockstep : public Lockstep {
  using Buffer = typename PackMachine<Scalar>::Buffer;

 public:
  CpuLockstep(const Task& task, const Batch& batch, Extras extras, Isa isa)
      : task_(task),
        machine_(task_, isa, CpuProgram::stepped_loop),
        lanes_(machine_.entry.lanes),
        count_(batch.runs.size()),
        extras_(extras),
        sink_{.runs = {}, .inputs = {}, .sink = batch.sink},
        exchange_(machine_.buffer(kernels::kFields<kernels::Exchange>)),
        row_(machine_.buffer(extras == Extras::trace ? task.trace_width() : 0)) {
    if (extras != Extras::trace) machine_.compile_traced(task_, isa, false);
    period = task.job.constants.step;
    steps = task.job.simulation.steps;
    attitudes.resize(4 * count_);
    rates.resize(3 * count_);
    withheld.resize(3 * count_);
    fields = suns = withheld;
    sunlit = detumbling = std::vector<double>(count_);
    const kernels::BufferSizes& sizes = machine_.sizes;
    for (std::size_t first = 0; first < count_; first += lanes_) {
      Pack& pack = packs_.emplace_back(
          Pack{std::vector<std::uint64_t>(lanes_), machine_.buffer(sizes.input), machine_.state,
               machine_.scratch, machine_.buffer(sizes.output), machine_.samples_for(extras)});
      machine_.load(batch, first, pack.runs.data(), pack.input.data());
    }
  }

  void reset() override {
    trace_.clear();
    move_to(0, nullptr);
  }

  void step(const double* torques) override {
    move_to(steps_done + 1, torques);
    sink_.pass_on(trace_);
  }

  BatchResult result() const override {
    BatchResult result;
    BandHistogram bands;
    for (std::size_t i = 0; i < packs_.size(); ++i) {
      machine_.unload(count_ - i * lanes_, packs_[i].output, packs_[i].samples, extras_, result,
                      bands);
    }
    result.bands = bands.sparse();
    result.trace = trace_;
    return result;
  }

 private:
  struct Pack {
    std::vector<std::uint64_t> runs;
    Buffer input;
    Buffer state;
    Buffer scratch;
    Buffer output;
    Buffer samples;
  };

  static auto* unless_empty(auto& buffer) { return buffer.empty() ? nullptr : buffer.data(); }

  // Thousands of runs outgrow the cache, and a step is too short to wait for the memory.
  static void prefetch(const Buffer& buffer) {
    for (std::size_t i = 0; i < buffer.size(); i += 64 / sizeof(Scalar))
      __builtin_prefetch(&buffer[i], 0, 2);
  }

  void take_mission(std::size_t lane, std::size_t run) {
    const auto field = [&](int i) { return exchange_[i * lanes_ + lane]; };
    for (int i = 0; i < 3; ++i) {
      fields[3 * run + i] = field(13 + i);
      suns[3 * run + i] = field(16 + i);
    }
    sunlit[run] = field(19);
    detumbling[run] = field(20);
  }

  void move_to(int step, const double* torques) {
    const FlushSubnormals flushing;
    machine_.job.first_step = step - 1;
    machine_.job.last_step = steps_done = step;
    std::size_t first = 0;
    for (Pack& pack : packs_) {
      if (&pack != &packs_.back()) {
        const Pack& next = (&pack)[1];
        for (const Buffer* buffer : {&next.input, &next.state, &next.scratch}) prefetch(*buffer);
      }
      for (std::size_t lane = 0; torques != nullptr && lane < lanes_; ++lane) {
        const double* own = torques + 3 * std::min(first + lane, count_ - 1);
        for (int axis = 0; axis < 3; ++axis)
          exchange_[axis * lanes_ + lane] = static_cast<Scalar>(own[axis]);
      }
      Scalar* row = first == 0 && step > 0 ? unless_empty(row_) : nullptr;
      machine_.entry.run(machine_.job,
                         {pack.runs.data(), pack.input.data(), pack.output.data(),
                          unless_empty(pack.samples), row, exchange_.data()},
                         pack.state.data(), pack.scratch.data());
      for (std::size_t i = 0; row != nullptr && i < row_.size(); i += lanes_)
        trace_.push_back(row[i]);
      for (std::size_t lane = 0; lane < lanes_ && first < count_; ++lane, ++first) {
        for (int i = 0; i < 4; ++i) attitudes[4 * first + i] = exchange_[(3 + i) * lanes_ + lane];
        for (int i = 0; i < 3; ++i) {
          rates[3 * first + i] = exchange_[(7 + i) * lanes_ + lane];
          withheld[3 * first + i] = exchange_[(10 + i) * lanes_ + lane];
        }
        if (machine_.job.simulation.fidelity == kernels::Fidelity::equipped)
          take_mission(lane, first);
      }
    }
  }

  const Task task_;  // the caller's may not last
  PackMachine<Scalar> machine_;
  std::size_t lanes_;
  std::size_t count_;
  Extras extras_;
  Batch sink_;  // with no run
  Buffer exchange_;
  Buffer row_;
  std::vector<Pack> packs_;
  std::vector<double> trace_;
};

}  // namespace

LockstepMaker cpu_lockstep_maker(Isa isa, Precision precision) {
  return [=](const Task& task, const Batch& batch, Extras extras) -> std::unique_ptr<Lockstep> {
    if (precision == Precision::f32)
      return std::make_unique<CpuLockstep<float>>(task, batch, extras, isa);
    return std::make_unique<CpuLockstep<double>>(task, batch, extras, isa);
  };
}

}  // namespace koopmc
