#include "src/engine/worker_pool.hpp"

#include <mutex>
#include <thread>

namespace koopmc {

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

Batch batch_of(const Config& config, std::span<const Trial> trials) {
  Batch batch;
  for (const Trial& trial : trials) batch.add(trial.run, make_scenario(config, trial.draw));
  return batch;
}

WorkerPool::WorkerPool(const Backend& backend, StopToken stop) : stop_(std::move(stop)) {
  for (int i = 0; i < backend.worker_count(); ++i) workers_.push_back(backend.make_worker(i));
}

void WorkerPool::on_every_worker(const StopToken& stop, const std::function<void(Worker&)>& work) {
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

void WorkerPool::fly_together(const Config& config, std::span<const Task> tasks,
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
  // On a GPU a piece is at least a wave, if there are the tasks for that.
  const std::size_t room = workers_[0]->padded(share);
  const std::size_t fair =
      std::max((tasks.size() - 1) / workers_.size() + 1, (granule - 1) / room + 1);
  const std::size_t group =
      std::clamp<std::size_t>(std::min(most / room, fair), 1, workers_[0]->most_tasks_at_once());
  std::vector<std::span<const Task>> groups;
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    if (tasks[t].fly_outside) {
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

std::vector<RunRecord> WorkerPool::evaluate(const Config& config, const Task& task,
                                            const std::vector<Trial>& trials) {
  FinishedBatch batch;
  fly_together(config, {&task, 1}, trials, Extras::none, batch);
  return std::move(batch.records);
}

FinishedBatch WorkerPool::evaluate_all(const Config& config, std::span<const Task> tasks,
                                       const std::vector<Trial>& trials, Extras extras) {
  const std::vector<int> slots = config.stored_slots();
  FinishedBatch batch;
  for (const Trial& trial : trials) {
    batch.runs.push_back(trial.run);
    append_inputs(config, slots, trial.draw, batch.inputs);
  }
  fly_together(config, tasks, trials, extras, batch);
  return batch;
}

}  // namespace koopmc
