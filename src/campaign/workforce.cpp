#include "src/campaign/workforce.hpp"

#include <mutex>
#include <thread>

#include "src/campaign/sampler.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc {
namespace {

constexpr double kBatchSeconds = 0.5;  // bounds the work that a kill can lose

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
  const Sampler sampler(config);
  on_every_worker(stop_, [&](Worker& worker) {
    std::size_t granule =
        1;  // the largest, since a GPU's threads need many more runs than its warps
    std::size_t most = SIZE_MAX;
    for (const Task& task : tasks) {
      const auto limits = worker.batch_limits(task);
      granule = std::max(granule, limits.first);
      most = std::min(most, limits.second);
    }
    granule = std::min(granule, most);
    for (std::size_t wanted = granule;;) {
      std::vector<std::uint64_t> runs = source.take(wanted, granule);
      if (runs.empty()) return;
      const auto count = static_cast<double>(runs.size());
      const Stopwatch watch;
      FinishedBatch batch = fly_batch(config, tasks, sampler, std::move(runs), worker, stop_);
      wanted = static_cast<std::size_t>(count * std::min(kBatchSeconds / watch.seconds(), 8.0));
      wanted = std::max(std::min(wanted, most) / granule * granule, granule);
      source.deliver(std::move(batch));
    }
  });
}

std::vector<RunRecord> Workforce::evaluate(const Config& config, const Task& task,
                                           const std::vector<Trial>& trials) {
  std::vector<RunRecord> records(trials.size());
  std::atomic<std::size_t> next = 0;
  const StopToken stop = stop_.child();
  on_every_worker(stop, [&](Worker& worker) {
    const auto [granule, most] = worker.batch_limits(task);
    const std::size_t share =
        std::min(most, (trials.size() / workers_.size() / granule / 4 + 1) * granule);
    for (std::size_t first = 0; (first = next.fetch_add(share)) < trials.size();) {
      Batch batch;
      for (std::size_t i = first; i < std::min(first + share, trials.size()); ++i) {
        batch.add(trials[i].run, make_scenario(config, trials[i].draw));
      }
      const BatchResult result = worker.run(task, batch, Extras::none, stop);
      for (std::size_t i = 0; i < batch.runs.size(); ++i)
        records[first + i] = record_of(config, batch, result, i);
    }
  });
  return records;
}

FinishedBatch Workforce::evaluate_all(const Config& config, const std::vector<Task>& tasks,
                                      const std::vector<Trial>& trials) {
  const std::vector<int> slots = config.stored_slots();
  FinishedBatch batch;
  for (const Trial& trial : trials) {
    batch.runs.push_back(trial.run);
    append_inputs(slots, trial.draw, batch.inputs);
  }
  batch.records.resize(trials.size() * tasks.size());
  for (std::size_t c = 0; c < tasks.size(); ++c) {
    std::vector<RunRecord> records = evaluate(config, tasks[c], trials);
    for (std::size_t i = 0; i < trials.size(); ++i)
      batch.records[i * tasks.size() + c] = std::move(records[i]);
  }
  return batch;
}

}  // namespace koopmc
