// Each lane has a copy of the library, loaded afresh for its run, and all of that is in another
// process. If that dies, the pack's runs are flown again, each in a process of its own, and those
// that die there have failed. A library whose copies would share a state is always flown that way.
#include "src/backends/cpu/flight_code.hpp"

#include <cfenv>
#include <deque>
#include <future>

#include "src/backends/cpu/code_pilot.hpp"
#include "src/support/isolation.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

constexpr double kProcessSeconds = 0.25;       // it then ends, with all that the code has leaked
constexpr std::size_t kSpareParameters = 256;  // are NaN, for code that reads too many

// What a process leaves, however it ends.
struct Testament {
  std::size_t next;  // the first of the batch's runs that it has not finished
  int step;
  int fault;
  std::array<char, 512> refusal;

  void refuse(const std::string& why) { why.copy(refusal.data(), refusal.size() - 1); }
};

std::string in_words(const Fate& fate, double timeout) {
  if (fate.kind == Fate::Kind::exited) return fmt::format("exited with status {}", fate.number);
  if (fate.kind == Fate::Kind::timed_out)
    return fmt::format("did not return within its `timeout` of {:g} s", timeout);
  return fmt::format("crashed ({})", strsignal(fate.number));
}

kernels::RunStatus status_of(const Fate& fate) {
  using kernels::RunStatus;
  if (fate.kind == Fate::Kind::crashed) return RunStatus::crashed;
  return fate.kind == Fate::Kind::exited ? RunStatus::exited : RunStatus::timed_out;
}

template <class Scalar>
class CodeFlight {
 public:
  CodeFlight(const FlightCode& code, Isa isa, const Task& task, const Batch& batch, Extras extras)
      : code_(code),
        task_(task),
        batch_(batch),
        extras_(extras),
        pack_(task, isa, extras),
        width_(code.library->shared_state.empty() ? pack_.lanes() : 1),
        outputs_(pack_.sizes().output),
        samples_(extras == Extras::bands || extras == Extras::samples ? pack_.sizes().samples : 0),
        all_outputs_(batch.runs.size() * outputs_ * sizeof(double)),
        all_samples_(batch.runs.size() * samples_ * sizeof(float)) {
    for (const auto& [name, value] : code.parameters) {
      names_.push_back(name.c_str());
      values_.push_back(value);
    }
    values_.resize(values_.size() + kSpareParameters, NAN);
    names_.push_back(nullptr);
    setup_ = {KOOPMC_FLIGHT_CODE_VERSION,
              static_cast<int>(code.parameters.size()),
              pack_.scales().period,
              values_.data(),
              names_.data(),
              code.wheels,
              task.job.simulation.thrusters};
  }

  BatchResult fly(int threads, const StopToken& stop) {
    const std::size_t count = batch_.runs.size();
    const std::size_t share = ((count - 1) / width_ / threads + 1) * width_;
    const StopToken own_stop = stop.child();
    std::vector<std::future<void>> others;
    std::exception_ptr failure;
    std::mutex mutex;
    const auto fly_share = [&](std::size_t first) {
      try {
        fly_runs(first, std::min(first + share, count), own_stop);
      } catch (...) {
        const std::lock_guard lock(mutex);
        if (!failure) failure = std::current_exception();
        own_stop.request();
      }
    };
    for (std::size_t first = share; first < count; first += share)
      others.push_back(std::async(std::launch::async, fly_share, first));
    fly_share(0);
    others.clear();
    if (failure) std::rethrow_exception(failure);
    return gather();
  }

 private:
  void fly_runs(std::size_t first, std::size_t end, const StopToken& stop) {
    const SharedMemory memory(sizeof(Testament));
    Testament& left = *memory.as<Testament>();
    for (std::size_t alone_until = 0; first < end; first = left.next) {
      const bool alone = first < alone_until || width_ == 1 || first + 1 == end;
      left = {first, 0, 0, {}};
      const Fate fate = attempt(left, alone ? first + 1 : end, stop);
      if (left.refusal[0] != '\0') reject("{}: {}", code_.place, left.refusal.data());
      if (extras_ == Extras::trace) tell_of(fate, left);
      if (fate.kind == Fate::Kind::finished) continue;
      if (alone) {
        record_failure(first, status_of(fate));
        left.next = first + 1;
      } else {
        alone_until = left.next + width_;
      }
    }
  }

  Fate attempt(Testament& left, std::size_t end, const StopToken& stop) {
    const auto receive = [&](std::span<const double> values) { add_to_trace(values); };
    if (code_.is_debugged) {
      fly_pack(
          left, end, [] {}, receive);
      return {};
    }
    return Isolation{code_.timeout, extras_ == Extras::trace, stop, receive}.run(
        [&](const Lifeline& line) {
          const Stopwatch watch;
          do {
            fly_pack(
                left, end, [&] { line.beat(); },
                [&](std::span<const double> row) { line.send(row); });
          } while (left.next < end && left.refusal[0] == '\0' && watch.seconds() < kProcessSeconds);
        });
  }

  template <class Beat, class Send>
  void fly_pack(Testament& left, std::size_t end, Beat beat, Send send) {
    const std::size_t count = std::min(width_, end - left.next);
    std::fenv_t plants = {};
    std::fenv_t codes = {};  // it may trap or round otherwise
    std::fegetenv(&plants);
    std::deque<CodePilot<Scalar>> pilots;
    while (pilots.size() < count) {
      beat();
      const std::string& error = pilots.emplace_back(code_, setup_).load_error();
      if (!error.empty()) return left.refuse("it cannot be loaded: " + error);
    }
    const auto by_plant = [&](auto move) {
      if (width_ > 1) return move();
      std::fegetenv(&codes);
      std::fesetenv(&plants);
      move();
      std::fesetenv(&codes);
    };
    std::vector<double> row;
    for (by_plant([&] { pack_.start(batch_, left.next); }); !pack_.is_done();) {
      left.step = pack_.step();
      std::size_t lane = 0;
      for (CodePilot<Scalar>& pilot : pilots) {
        if (pilot.is_flying()) {
          beat();
          pilot.step(pack_, lane);
          const std::string misuse = misuse_in(pilot.output(), code_, setup_.thruster_count);
          if (!misuse.empty()) return left.refuse(misuse);
          if (pilot.output().fault != 0) left.fault = left.step + 1;
        }
        ++lane;
      }
      beat();
      by_plant([&] { pack_.advance(); });
      if (extras_ != Extras::trace) continue;
      row.clear();
      pack_.append_row(row);
      row.insert(row.end(), pilots[0].output().log, pilots[0].output().log + task_.logs);
      send(row);
    }
    for (std::size_t lane = 0; lane < count; ++lane) {
      double* outputs = outputs_of(left.next + lane);
      pack_.unload(lane, outputs, samples_of(left.next + lane));
      if (pilots[lane].output().fault != 0)
        *outputs = kernels::code<double>(kernels::RunStatus::gave_up);
    }
    pilots.clear();
    std::fesetenv(&plants);
    left.next += count;
  }

  double* outputs_of(std::size_t run) const { return all_outputs_.as<double>() + run * outputs_; }
  float* samples_of(std::size_t run) const { return all_samples_.as<float>() + run * samples_; }

  void record_failure(std::size_t run, kernels::RunStatus status) {
    std::fill_n(outputs_of(run), outputs_, NAN);
    std::fill_n(samples_of(run), samples_, NAN);
    *outputs_of(run) = kernels::code<double>(status);
    if (extras_ != Extras::trace) return;
    const std::vector<double> blank(task_.trace_width(), NAN);
    while (traced_ < blank.size() * task_.job.simulation.steps) add_to_trace(blank);
  }

  void tell_of(const Fate& fate, const Testament& left) {
    const auto when = [&](int step) {
      return fmt::format("at t = {:.12g} s", step * setup_.period);
    };
    if (left.fault != 0) result_.remark = "it set out->fault " + when(left.fault - 1);
    if (fate.kind != Fate::Kind::finished)
      result_.remark = fmt::format("it {} {}", in_words(fate, code_.timeout), when(left.step));
  }

  // A sink takes whole rows.
  void add_to_trace(std::span<const double> values) {
    std::vector<double>& trace = result_.trace;
    trace.insert(trace.end(), values.begin(), values.end());
    traced_ += values.size();
    const std::vector<double> part(
        trace.end() - static_cast<std::ptrdiff_t>(traced_ % task_.trace_width()), trace.end());
    trace.resize(trace.size() - part.size());
    batch_.pass_on(trace);
    trace.insert(trace.end(), part.begin(), part.end());
  }

  BatchResult gather() {
    const std::size_t count = batch_.runs.size();
    result_.outputs.assign(outputs_of(0), outputs_of(count));
    if (extras_ == Extras::samples) result_.samples.assign(samples_of(0), samples_of(count));
    BandHistogram bands;
    for (std::size_t i = 0; extras_ == Extras::bands && i < count * samples_; ++i)
      bands.add(band_key(static_cast<int>(i % samples_), samples_of(0)[i]));
    result_.bands = bands.sparse();
    return std::move(result_);
  }

  const FlightCode& code_;
  const Task& task_;
  const Batch& batch_;
  Extras extras_;
  PilotedPack<Scalar> pack_;  // each process moves its own copy
  std::size_t width_;         // the runs that fly together
  std::size_t outputs_;       // these two: of one run
  std::size_t samples_;
  SharedMemory all_outputs_;
  SharedMemory all_samples_;
  std::vector<const char*> names_;
  std::vector<double> values_;
  koopmc_setup setup_ = {};
  std::size_t traced_ = 0;  // values, so far
  BatchResult result_;
};

void try_loading(const FlightCode& code, const CpuShare& cpu) {
  const FlightLibrary& library = *code.library;
  const SharedMemory memory(sizeof(Testament));
  Testament& left = *memory.as<Testament>();
  const Fate fate = Isolation{code.timeout}.run(
      [&](const Lifeline&) { left.refuse(LoadedLibrary(library, library.needs_others).error); });
  if (left.refusal[0] != '\0')
    reject("{} cannot be loaded: {}. Link it with all that it needs, such as -lm.", library.path,
           left.refusal.data());
  if (fate.kind != Fate::Kind::finished)
    reject("{} {} as it was loaded or unloaded. Check its constructors.", library.path,
           in_words(fate, code.timeout));
  if (!library.shared_state.empty())
    cpu.notify(fmt::format("{} {}, so each run gets a process of its own, which is slower.",
                           library.path, library.shared_state));
}

}  // namespace

OutsideFlight flight_of(const FlightCode& code, const CpuShare& cpu) {
  {
    const std::lock_guard lock(code.library->trying);
    if (!code.is_debugged && !code.library->loads) try_loading(code, cpu);
    code.library->loads = true;
  }
  return [code, cpu](const Task& task, const Batch& batch, Extras extras, const StopToken& stop) {
    const FlightLibrary& library = *code.library;
    if (library.needs_others && read_file(library.path, SIZE_MAX / 2) != library.bytes)
      fail("{} has changed since the campaign began. Put the old one back, and resume.",
           library.path);
    if (cpu.precision == Precision::f32)
      return CodeFlight<float>(code, cpu.isa, task, batch, extras).fly(cpu.threads, stop);
    return CodeFlight<double>(code, cpu.isa, task, batch, extras).fly(cpu.threads, stop);
  };
}

}  // namespace koopmc
