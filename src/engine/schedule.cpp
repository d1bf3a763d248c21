#include "src/engine/schedule.hpp"

#include "src/engine/sampler.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc {
namespace {

constexpr double kBatchSeconds = 0.5;  // bounds the work that a kill can lose

constexpr std::size_t kLawBatch = 4096;  // runs that a law gets at once
constexpr std::size_t kLargestBatch = 1 << 16;
constexpr std::size_t kSweepRows = 1 << 18;  // that wait in memory

// The next size of a batch, from the time that the last took.
std::size_t paced(std::size_t runs, double seconds, std::size_t granule, std::size_t most) {
  const auto wanted =
      static_cast<std::size_t>(static_cast<double>(runs) * std::min(kBatchSeconds / seconds, 8.0));
  return std::max(std::min(wanted, most) / granule * granule, granule);
}

bool flies_outside(const Task& task) { return task.fly_outside != nullptr; }

FinishedBatch fly_batch(const Config& config, const std::vector<Task>& tasks,
                        const Sampler& sampler, std::vector<std::uint64_t> runs, Worker& worker,
                        const StopToken& stop) {
  const std::vector<int> slots = config.stored_slots();
  FinishedBatch finished;
  Batch batch;
  for (const std::uint64_t run : runs) {
    const Draw draw = sampler.draw(run);
    batch.add(run, make_scenario(config, draw));
    append_inputs(config, slots, draw, finished.inputs);
  }
  finished.records.resize(runs.size() * tasks.size());
  std::vector<BatchResult> results = worker.run_together(tasks, batch, Extras::bands, stop);
  for (std::size_t controller = 0; controller < tasks.size(); ++controller) {
    BatchResult& result = results[controller];
    for (std::size_t i = 0; i < runs.size(); ++i) {
      finished.records[i * tasks.size() + controller] = record_of(config, batch, result, i);
    }
    finished.bands.push_back(std::move(result.bands));
  }
  finished.runs = std::move(runs);
  return finished;
}

// From task `first` on, in parts of `rows`, which it adjusts to the time that they take.
void fly_in_parts(WorkerPool& pool, const Config& config, std::span<const Task> tasks,
                  std::size_t first, const std::vector<Trial>& trials, std::size_t& rows,
                  WorkSource& source) {
  const std::size_t fewest = pool.size() * pool.first().most_tasks_at_once();
  for (std::size_t count = 0; first < tasks.size(); first += count) {
    count = std::min((rows / trials.size() / fewest + 1) * fewest, tasks.size() - first);
    const Stopwatch watch;
    FinishedBatch part = pool.evaluate_all(config, tasks.subspan(first, count), trials);
    rows = paced(part.records.size(), watch.seconds() / 2, 1, kSweepRows);
    part.first_controller = first;
    if (first + count < tasks.size()) part.inputs.clear();
    source.deliver(std::move(part));
  }
}

// For many tasks, or those that fly outside: one batch at a time, which all workers share.
void drain_together(WorkerPool& pool, const Config& config, const std::vector<Task>& tasks,
                    WorkSource& source) {
  const Sampler sampler(config);
  const auto [lanes, most] = common_limits(pool.first(), tasks);
  const bool has_law = std::ranges::any_of(
      config.controllers, [](const ControllerSettings& one) { return one.unit->takes_a_law; });
  // A GPU is filled by the runs of many tasks.
  const std::size_t at_once = std::min(pool.first().most_tasks_at_once(), tasks.size());
  const std::size_t largest =
      std::clamp<std::size_t>(kSweepRows / tasks.size(), 32, kLargestBatch) / 32 * 32;
  const std::size_t spread = (pool.size() + tasks.size() - 1) / tasks.size();
  const std::size_t granule = std::min(
      largest, has_law ? kLawBatch : pool.first().padded((lanes + at_once - 1) / at_once) * spread);
  // The bands of thousands of variants would dwarf their results.
  const Extras extras = tasks.size() <= limits::kControllers ? Extras::bands : Extras::none;
  std::size_t part_rows = granule * limits::kControllers;
  for (std::size_t wanted = granule;;) {
    std::vector<Trial> trials;
    for (const std::uint64_t run : source.take(wanted, wanted))
      trials.push_back({run, sampler.draw(run)});
    if (trials.empty()) return;
    const Stopwatch watch;
    const std::optional<std::size_t> done = source.controllers_done(trials[0].run);
    if (done && extras == Extras::none && !has_law) {
      fly_in_parts(pool, config, tasks, *done, trials, part_rows, source);
    } else {
      source.deliver(pool.evaluate_all(config, tasks, trials, extras));
    }
    if (!has_law) wanted = paced(trials.size(), watch.seconds() / 2, granule, largest);
  }
}

}  // namespace

void drain(WorkerPool& pool, const Config& config, const std::vector<Task>& tasks,
           WorkSource& source) {
  if (config.has_variants() || std::ranges::any_of(tasks, flies_outside))
    return drain_together(pool, config, tasks, source);
  const Sampler sampler(config);
  pool.on_every_worker(pool.stop(), [&](Worker& worker) {
    auto [granule, most] = common_limits(worker, tasks);
    // The controllers share a GPU's memory.
    most = std::clamp<std::size_t>(most / std::min(tasks.size(), worker.most_tasks_at_once()), 1,
                                   kLargestBatch);
    granule = std::min(granule, most);
    for (std::size_t wanted = granule;;) {
      std::vector<std::uint64_t> runs = source.take(wanted, granule);
      if (runs.empty()) return;
      const Stopwatch watch;
      FinishedBatch batch = fly_batch(config, tasks, sampler, std::move(runs), worker, pool.stop());
      wanted = paced(batch.runs.size(), watch.seconds(), granule, most);
      source.deliver(std::move(batch));
    }
  });
}

}  // namespace koopmc
