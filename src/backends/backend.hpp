// The one interface to the back ends: a batch of runs in, their results out.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "koopmc/stop_token.hpp"
#include "src/backends/bands.hpp"
#include "src/backends/program.hpp"
#include "src/backends/table.hpp"
#include "src/backends/units.hpp"
#include "src/graph/routine.hpp"

namespace koopmc {

inline constexpr std::array<const char*, 3> kPrecisionNames = {"f64", "f32", "mixed"};

inline std::string name_of(Precision precision) {
  return kPrecisionNames.at(static_cast<int>(precision));
}
inline std::optional<Precision> precision_named(std::string_view name) {
  const auto* found = std::ranges::find(kPrecisionNames, name);
  if (found == kPrecisionNames.end()) return std::nullopt;
  return static_cast<Precision>(found - kPrecisionNames.begin());
}

// Into a job's ParameterBlock, and out of it.
template <class Record, class Value>
void put(const Record& record, Value* place) {
  std::memcpy(place, &record, sizeof record);
}

template <class Record, class Value>
Record taken(const Value* place) {
  Record record;
  std::memcpy(&record, place, sizeof record);
  return record;
}

// A closed loop's input for one run: the Scenario, each component's Inputs, the Goals, and the keys
// of the traced torques.
struct RunInputs {
  std::vector<double> values;
  kernels::Places places = {};  // a Batch does not keep them

  template <class Record>
  Record& at(int first) {
    return *reinterpret_cast<Record*>(values.data() + first);
  }
  template <class Record>
  const Record& at(int first) const {
    return *reinterpret_cast<const Record*>(values.data() + first);
  }
  kernels::Scenario<double>& body() { return at<kernels::Scenario<double>>(0); }
  const kernels::Scenario<double>& body() const { return at<kernels::Scenario<double>>(0); }
};

namespace users {
struct Units;
}
struct Task;
struct Batch;
struct BatchResult;
// Only the cpu back end gives `samples`.
enum class Extras { none, bands, trace, samples };
// Gets a trace in parts, as [step][field].
using TraceSink = std::function<void(std::vector<double>& rows)>;

using OutsideFlight =
    std::function<BatchResult(const Task&, const Batch&, Extras, const StopToken&)>;

// A program with its constants.
struct Task {
  Program program = {};
  kernels::Job<double> job = {};  // its table and its range of steps are set by the back end
  ConstantTable table;
  Units units = {};  // of the job; only a closed loop may have others than SI
  std::function<RunInputs(RunInputs)> in_units = {};  // from SI to those
  std::shared_ptr<const users::Units> users = {};     // the reference calls them
  OutsideFlight fly_outside = {};                     // if the torques are the caller's
  graph::Calls traced = {};
  int logs = 0;                // of flight code, with which each row of a trace ends
  bool has_users_law = false;  // in C++
  // Finds the margins of a batch that has been flown, unless that was for a trace.
  std::function<void(const Task&, const Batch&, BatchResult&, const StopToken&)> appraise = {};

  // With the sizes of its traced functions, and their place in the host's memory.
  kernels::Job<double> whole_job() const {
    kernels::Job<double> whole = job;
    for (int role = 0; role < kernels::kTracedRoles; ++role)
      whole.traced[role] = traced[role].code();
    return whole;
  }
  int trace_width() const { return kernels::trace_width(whole_job()) + logs; }
};

struct Batch {
  std::vector<std::uint64_t> runs;  // name the noise streams
  std::vector<double> inputs;       // [run][field]
  TraceSink sink = {};              // if there is one, the result keeps no trace

  // A back end calls this whenever it has added to the trace.
  void pass_on(std::vector<double>& trace) const {
    if (!sink) return;
    sink(trace);
    trace.clear();
  }
  void add(std::uint64_t run, const std::vector<double>& values) {
    runs.push_back(run);
    inputs.insert(inputs.end(), values.begin(), values.end());
  }
  void add(std::uint64_t run, const RunInputs& own) { add(run, own.values); }

  std::size_t width() const { return inputs.size() / runs.size(); }
  RunInputs at(std::size_t index) const {
    const double* first = &inputs.at(index * width());
    return {{first, first + width()}};
  }
  Batch only(std::size_t index) const { return {{runs.at(index)}, at(index).values}; }
};

struct BatchResult {
  std::vector<double> outputs;  // [run][field]
  Units units;                  // of the outputs
  BandCounts bands;
  std::vector<double> trace;    // [step][field] of the first run
  std::vector<float> samples;   // [run][point][signal], of which the bands are made
  double seconds = 0;           // in the kernels; the reference leaves it zero
  std::string remark;           // with a trace: how flight code failed
  std::vector<double> margins;  // [run][margin], or empty
  // [run][field], for Task::appraise alone. Only the cpu back end in f64 gives them.
  std::vector<double> end_states;
};

// Record `index` of a flat array of records.
template <class Record>
Record record_at(const std::vector<double>& values, std::size_t index) {
  Record record;
  std::memcpy(&record,
              &values.at((index + 1) * sizeof(Record) / sizeof(double) - 1) + 1 -
                  sizeof(Record) / sizeof(double),
              sizeof(Record));
  return record;
}

// Each row of a trace, without the states of traced functions.
std::vector<kernels::TraceRow<double>> rows_of(const Task& task, const std::vector<double>& trace);

// A batch that moves one step at a time, under torques from outside. Its task is in SI units.
class Lockstep {
 public:
  virtual ~Lockstep() = default;
  virtual void reset() = 0;
  virtual void step(const double* torques) = 0;  // [run][3]
  virtual BatchResult result() const = 0;        // after the last step

  double period = 0;
  int steps = 0;
  int steps_done = 0;
  std::vector<double> attitudes;  // [run][4], as measured
  std::vector<double> rates;      // [run][3]
  std::vector<double> withheld;   // likewise; see Observation
  std::vector<double> fields;     // these two: likewise; see Ambience
  std::vector<double> suns;
  std::vector<double> sunlit;  // these two: [run]
  std::vector<double> detumbling;
};

using LockstepMaker = std::function<std::unique_ptr<Lockstep>(const Task&, const Batch&, Extras)>;

// Used by one thread at a time.
class Worker {
 public:
  virtual ~Worker() = default;
  // The batch and the trace are in SI units. Throws Interrupted soon after a stop is requested.
  BatchResult run(const Task& task, const Batch& batch, Extras extras, const StopToken& stop = {});
  // Each task flies the batch. A GPU has one launch for all of a type.
  std::vector<BatchResult> run_together(std::span<const Task> tasks, const Batch& batch,
                                        Extras extras, const StopToken& stop = {});
  // More tasks than this gain nothing from being run together.
  virtual std::size_t most_tasks_at_once() const { return 1; }
  // A task takes up a multiple of so many runs of a batch's limit.
  virtual std::size_t runs_in_block() const { return 1; }
  std::size_t padded(std::size_t runs) const {
    return (runs + runs_in_block() - 1) / runs_in_block() * runs_in_block();
  }
  // Batches should be multiples of the first number, and at most the second.
  virtual std::pair<std::size_t, std::size_t> batch_limits(const Task& task) = 0;

 protected:
  // The batch is in the task's units.
  struct Order {
    const Task& task;
    const Batch& batch;
  };

 private:
  virtual BatchResult execute(const Task& task, const Batch& batch, Extras extras,
                              const StopToken& stop) = 0;
  virtual std::vector<BatchResult> execute_together(const std::vector<Order>& orders, Extras extras,
                                                    const StopToken& stop);
};

// What this process has of the CPU.
struct CpuShare {
  Isa isa;
  Precision precision;
  int threads;
  std::function<void(const std::string&)> notify;
};

class Backend {
 public:
  virtual ~Backend() = default;
  virtual std::string name() const = 0;
  virtual std::string hardware() const = 0;
  // With the precision, this fixes a run's bits. For cuda it is the layout.
  virtual std::string instruction_set() const { return {}; }
  virtual std::string driver() const { return {}; }
  virtual int worker_count() const = 0;
  // How many of the first workers have a core or a card to themselves.
  virtual int independent_workers() const { return worker_count(); }
  virtual std::unique_ptr<Worker> make_worker(int index) const = 0;
  // Only the cpu back end has one.
  virtual LockstepMaker lockstep_maker() const { return {}; }
  // For flight code. The reference has none.
  virtual std::optional<CpuShare> cpu_share() const { return {}; }
};

struct BackendOptions {
  std::string name = "auto";
  Precision precision = Precision::f64;
  int threads = 0;              // 0 for every core that the process may use
  std::vector<int> devices;     // empty for every GPU
  std::string instruction_set;  // empty for the best
  int local_rank = 0;           // among the processes that share this node
  int local_ranks = 1;
  int card_rank = 0;  // among those of them that see the same GPUs
  int card_ranks = 1;
  std::function<void(const std::string&)> notify = [](const std::string& /*note*/) {};
};

// Says what is wrong and what to do.
class BackendUnavailable : public std::runtime_error {
 public:
  // `ordinary` says that the machine simply has no GPU, which needs no explanation.
  explicit BackendUnavailable(const std::string& reason, bool ordinary = false)
      : std::runtime_error(reason), ordinary_(ordinary) {}

  std::string in_brief() const { return ordinary_ ? "No NVIDIA GPU was found." : what(); }

 private:
  bool ordinary_;
};

std::unique_ptr<Backend> make_cpu_backend(const BackendOptions& options);
std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options);

// Names the GPUs that this process sees, without opening them. Empty if there are none.
std::string visible_cards();
// The version of the NVRTC that would compile traced functions for a GPU; empty if there is none.
std::string runtime_compiler();

}  // namespace koopmc
