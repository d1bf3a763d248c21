// A back end's workers, each on a thread of its own.
#pragma once

#include <functional>
#include <optional>

#include "src/campaign/finished_batch.hpp"

namespace koopmc {

// Where workers get their runs and leave their results. Calls come from many threads.
class WorkSource {
 public:
  virtual ~WorkSource() = default;
  // Up to `wanted` runs, in a multiple of `granule` while there are enough; none when all are given
  // out.
  virtual std::vector<std::uint64_t> take(std::size_t wanted, std::size_t granule) = 0;
  virtual void deliver(FinishedBatch batch) = 0;
  // If it takes parts: how many controllers have flown that run already.
  virtual std::optional<std::size_t> controllers_done(std::uint64_t /*run*/) const { return {}; }
};

// Runs outside a campaign: the number names the noise.
struct Trial {
  std::uint64_t run;
  Draw draw;
};

Batch batch_of(const Config& config, std::span<const Trial> trials);

class Workforce {
 public:
  Workforce(const Backend& backend, StopToken stop);

  // Flies the campaign's runs until the source has none. A failure also requests the token.
  void drain(const Config& config, const std::vector<Task>& tasks, WorkSource& source);
  std::vector<RunRecord> evaluate(const Config& config, const Task& task,
                                  const std::vector<Trial>& trials);
  // Every task flies every trial, as one piece of work that all workers share.
  FinishedBatch evaluate_all(const Config& config, std::span<const Task> tasks,
                             const std::vector<Trial>& trials, Extras extras = Extras::none);

  // Of evaluate and evaluate_all so far, as the mean over the workers.
  double kernel_seconds() const { return kernel_seconds_; }

 private:
  // For many tasks, or those that fly outside: one batch at a time, which all workers share.
  void drain_together(const Config& config, const std::vector<Task>& tasks, WorkSource& source);
  // From task `first` on, in parts of `rows`, which it adjusts to the time that they take.
  void fly_in_parts(const Config& config, std::span<const Task> tasks, std::size_t first,
                    const std::vector<Trial>& trials, std::size_t& rows, WorkSource& source);
  // Fills the records and the bands.
  void fly_together(const Config& config, std::span<const Task> tasks,
                    const std::vector<Trial>& trials, Extras extras, FinishedBatch& finished);
  // A failure in one requests `stop`, and is thrown here.
  void on_every_worker(const StopToken& stop, const std::function<void(Worker&)>& work);

  std::vector<std::unique_ptr<Worker>> workers_;
  StopToken stop_;
  double kernel_seconds_ = 0;
};

}  // namespace koopmc
