#include "src/campaign/workforce.hpp"

#include <mutex>
#include <thread>

#include "src/campaign/sampler.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc {
namespace {

constexpr double kBatchSeconds = 0.5;  // bounds the work that a kill can lose

constexpr std::size_t kLawBatch = 4096;      // runs that a law gets at once
constexpr std::size_t kSweepRows = 1 << 18;  // that wait in memory

// The first is the largest granule, since a GPU's threads need many more runs than its warps.
std::pair<std::size_t, std::size_t> common_limits(Worker& worker, std::span<const Task> tasks) {
  std::size_t granule = 1;
  std::size_t most = SIZE_MAX;
  for (const Task& task : tasks) {
    const auto limits = worker.batch_limits(task);
    granule = std::max(granule, limits.first);
    most = std::min(most, limits.second);
  }
  return {std::min(granule, most), most};
}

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
    append_inputs(slots, draw, finished.inputs);
  }
  finished.records.resize(runs.size() * tasks.size());
  for (std::size_t controller = 0; controller < tasks.size(); ++controller) {
    BatchResult result = worker.run(tasks[controller], batch, Extras::bands, stop);
    for (std::size_t i = 0; i < runs.size(); ++i) {
      finished.records[i * tasks.size() + controller] = record_of(config, batch, result, i);
    }
    finished.bands.push_back(std::move(result.bands));
  }
  finished.runs = std::move(runs);
  return finished;
}

}  // namespace

Batch batch_of(const Config& config, std::span<const Trial> trials) {
  Batch batch;
  for (const Trial& trial : trials) batch.add(trial.run, make_scenario(config, trial.draw));
  return batch;
}

Workforce::Workforce(const Backend& backend, StopToken stop) : stop_(std::move(stop)) {
  for (int i = 0; i < backend.worker_count(); ++i) workers_.push_back(backend.make_worker(i));
}

void Workforce::on_every_worker(const StopToken& stop, const std::function<void(Worker&)>& work) {
  std::mutex mutex;
  std::exception_ptr first_failure;
  {
    std::vector<std::jthread> threads;
    threads.reserve(workers_.size());
    for (const std::unique_ptr<Worker>& worker : workers_) {
      threads.emplace_back([&] {
        try {
          work(*worker);
        } catch (...) {
          const std::lock_guard lock(mutex);
          if (!first_failure) first_failure = std::current_exception();
          stop.request();
        }
      });
    }
  }
  if (first_failure) std::rethrow_exception(first_failure);
}

void Workforce::drain(const Config& config, const std::vector<Task>& tasks, WorkSource& source) {
  if (config.has_variants() || std::ranges::any_of(tasks, flies_outside))
    return drain_together(config, tasks, source);
  const Sampler sampler(config);
  on_every_worker(stop_, [&](Worker& worker) {
    const auto [granule, most] = common_limits(worker, tasks);
    for (std::size_t wanted = granule;;) {
      std::vector<std::uint64_t> runs = source.take(wanted, granule);
      if (runs.empty()) return;
      const Stopwatch watch;
      FinishedBatch batch = fly_batch(config, tasks, sampler, std::move(runs), worker, stop_);
      wanted = paced(batch.runs.size(), watch.seconds(), granule, most);
      source.deliver(std::move(batch));
    }
  });
}

void Workforce::drain_together(const Config& config, const std::vector<Task>& tasks,
                               WorkSource& source) {
  const Sampler sampler(config);
  const auto [lanes, most] = common_limits(*workers_[0], tasks);
  const bool has_law = std::ranges::any_of(tasks, flies_outside);
  // A GPU is filled by the runs of many tasks.
  const std::size_t at_once = std::min(workers_[0]->most_tasks_at_once(), tasks.size());
  const std::size_t largest =
      std::clamp<std::size_t>(kSweepRows / tasks.size(), 32, 1 << 16) / 32 * 32;
  const std::size_t spread = (workers_.size() + tasks.size() - 1) / tasks.size();
  const std::size_t granule =
      std::min(largest, has_law ? kLawBatch : (lanes + at_once - 1) / at_once * spread);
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
      fly_in_parts(config, tasks, *done, trials, part_rows, source);
    } else {
      source.deliver(evaluate_all(config, tasks, trials, extras));
    }
    if (!has_law) wanted = paced(trials.size(), watch.seconds() / 2, granule, largest);
  }
}

void Workforce::fly_in_parts(const Config& config, std::span<const Task> tasks, std::size_t first,
                             const std::vector<Trial>& trials, std::size_t& rows,
                             WorkSource& source) {
  const std::size_t fewest = workers_.size() * workers_[0]->most_tasks_at_once();
  for (std::size_t count = 0; first < tasks.size(); first += count) {
    count = std::min((rows / trials.size() / fewest + 1) * fewest, tasks.size() - first);
    const Stopwatch watch;
    FinishedBatch part = evaluate_all(config, tasks.subspan(first, count), trials);
    rows = paced(part.records.size(), watch.seconds() / 2, 1, kSweepRows);
    part.first_controller = first;
    if (first + count < tasks.size()) part.inputs.clear();
    source.deliver(std::move(part));
  }
}

void Workforce::fly_together(const Config& config, std::span<const Task> tasks,
                             const std::vector<Trial>& trials, Extras extras,
                             FinishedBatch& finished) {
  finished.records.resize(trials.size() * tasks.size());
  if (finished.records.empty()) return;
  std::vector<BandHistogram> bands(extras == Extras::bands ? tasks.size() : 0);
  std::mutex mutex;
  const auto keep = [&](std::size_t task, std::size_t first, const Batch& batch,
                        const BatchResult& result) {
    for (std::size_t i = 0; i < batch.runs.size(); ++i)
      finished.records[(first + i) * tasks.size() + task] = record_of(config, batch, result, i);
    const std::lock_guard lock(mutex);
    kernel_seconds_ += result.seconds / static_cast<double>(workers_.size());
    if (!bands.empty()) bands[task].add(result.bands);
  };

  // Pieces of work: some runs of some tasks. A few for each worker even out their times.
  const auto [granule, most] = common_limits(*workers_[0], tasks);
  const std::size_t even = finished.records.size() / workers_.size() / (tasks.size() > 1 ? 16 : 4);
  const std::size_t share = std::min({most, (even / granule + 1) * granule, trials.size()});
  const std::size_t group =
      std::clamp<std::size_t>(std::min(most / 2 / share, (tasks.size() - 1) / workers_.size() + 1),
                              1, workers_[0]->most_tasks_at_once());
  std::vector<std::span<const Task>> groups;
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    if (flies_outside(tasks[t])) {
      const Batch all = batch_of(config, trials);
      keep(t, 0, all, workers_[0]->run(tasks[t], all, extras, stop_));
    } else if (groups.empty() || groups.back().size() == group ||
               &groups.back().back() + 1 != &tasks[t]) {
      groups.push_back(tasks.subspan(t, 1));
    } else {
      groups.back() = {groups.back().data(), groups.back().size() + 1};
    }
  }
  const std::size_t pieces = groups.size() * ((trials.size() - 1) / share + 1);
  std::atomic<std::size_t> next = 0;
  const StopToken stop = stop_.child();
  on_every_worker(stop, [&](Worker& worker) {
    Batch batch;
    for (std::size_t piece = 0, loaded = SIZE_MAX; (piece = next++) < pieces;) {
      const std::span<const Task> own = groups[piece % groups.size()];
      const std::size_t first = piece / groups.size() * share;
      if (std::exchange(loaded, first) != first)
        batch = batch_of(config,
                         std::span(trials).subspan(first, std::min(share, trials.size() - first)));
      std::size_t task = own.data() - tasks.data();
      for (const BatchResult& result : worker.run_together(own, batch, extras, stop))
        keep(task++, first, batch, result);
    }
  });
  for (const BandHistogram& one : bands) finished.bands.push_back(one.sparse());
}

std::vector<RunRecord> Workforce::evaluate(const Config& config, const Task& task,
                                           const std::vector<Trial>& trials) {
  FinishedBatch batch;
  fly_together(config, {&task, 1}, trials, Extras::none, batch);
  return std::move(batch.records);
}

FinishedBatch Workforce::evaluate_all(const Config& config, std::span<const Task> tasks,
                                      const std::vector<Trial>& trials, Extras extras) {
  const std::vector<int> slots = config.stored_slots();
  FinishedBatch batch;
  for (const Trial& trial : trials) {
    batch.runs.push_back(trial.run);
    append_inputs(slots, trial.draw, batch.inputs);
  }
  fly_together(config, tasks, trials, extras, batch);
  return batch;
}

}  // namespace koopmc
