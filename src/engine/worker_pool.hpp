// A back end's workers, each on a thread of its own.
#pragma once

#include <functional>

#include "src/engine/finished_batch.hpp"

namespace koopmc {

// Runs outside a campaign: the number names the noise.
struct Trial {
  std::uint64_t run;
  Draw draw;
};

Batch batch_of(const Config& config, std::span<const Trial> trials);

// As Worker::batch_limits. The granule is the largest, since a GPU's threads need many more runs
// than its warps.
std::pair<std::size_t, std::size_t> common_limits(Worker& worker, std::span<const Task> tasks);

class WorkerPool {
 public:
  WorkerPool(const Backend& backend, StopToken stop);

  std::vector<RunRecord> evaluate(const Config& config, const Task& task,
                                  const std::vector<Trial>& trials);
  // Every task flies every trial, as one piece of work that all workers share.
  FinishedBatch evaluate_all(const Config& config, std::span<const Task> tasks,
                             const std::vector<Trial>& trials, Extras extras = Extras::none);

  // A failure in one requests `stop`, and is thrown here.
  void on_every_worker(const StopToken& stop, const std::function<void(Worker&)>& work);

  std::size_t size() const { return workers_.size(); }
  Worker& first() const { return *workers_[0]; }
  const StopToken& stop() const { return stop_; }
  // Of evaluate and evaluate_all so far, as the mean over the workers.
  double kernel_seconds() const { return kernel_seconds_; }

 private:
  // Fills the records and the bands.
  void fly_together(const Config& config, std::span<const Task> tasks,
                    const std::vector<Trial>& trials, Extras extras, FinishedBatch& finished);

  std::vector<std::unique_ptr<Worker>> workers_;
  StopToken stop_;
  double kernel_seconds_ = 0;
};

}  // namespace koopmc
