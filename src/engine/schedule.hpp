// Feeds a campaign's runs to the workers, in batches that are paced by the time that they take.
#pragma once

#include <optional>

#include "src/engine/worker_pool.hpp"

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

// Flies runs until the source has none. A failure also requests the pool's token.
void drain(WorkerPool& pool, const Config& config, const std::vector<Task>& tasks,
           WorkSource& source);

}  // namespace koopmc
