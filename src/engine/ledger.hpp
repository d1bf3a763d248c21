// Hands out the runs that are still missing, and queues finished batches for the one writer.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>

#include "src/engine/schedule.hpp"

namespace koopmc {

// Positions within a shard: [first, end).
struct Gap {
  std::uint64_t first;
  std::uint64_t end;
};

// Runs that only the first controllers have flown, with the number of those.
using BegunRuns = std::map<std::uint64_t, std::size_t>;

class Ledger : public WorkSource {
  static constexpr std::size_t kQueueLength = 4;

 public:
  Ledger(const std::vector<Gap>& gaps, Shard shard, int workers, StopToken stop,
         BegunRuns begun = {})
      : gaps_(gaps.begin(), gaps.end()),
        begun_(std::move(begun)),
        shard_(shard),
        workers_(workers),
        stop_(std::move(stop)) {
    for (const Gap& gap : gaps) remaining_ += gap.end - gap.first;
  }

  // Batches shrink towards the end, so that all workers finish together.
  std::vector<std::uint64_t> take(std::size_t wanted, std::size_t granule) override {
    const std::lock_guard lock(mutex_);
    wanted = std::min(wanted, (remaining_ / workers_ / 2 / granule + 1) * granule);
    std::vector<std::uint64_t> runs;
    while (runs.size() < wanted && !gaps_.empty()) {
      const std::uint64_t run = shard_.index + shard_.count * gaps_.front().first;
      if (!runs.empty() && controllers_done(run) != controllers_done(runs[0])) break;
      runs.push_back(run);
      ++gaps_.front().first;
      if (gaps_.front().first == gaps_.front().end) gaps_.pop_front();
    }
    remaining_ -= runs.size();
    return runs;
  }

  std::optional<std::size_t> controllers_done(std::uint64_t run) const override {
    const auto found = begun_.find(run);
    return found == begun_.end() ? 0 : found->second;
  }

  // Waits while the writer is behind, which bounds the memory.
  void deliver(FinishedBatch batch) override {
    std::unique_lock lock(mutex_);
    while (queue_.size() >= kQueueLength && !stop_.requested())
      changed_.wait_for(lock, std::chrono::milliseconds(20));
    queue_.push_back(std::move(batch));
    changed_.notify_all();
  }

  // No worker of this process will deliver again.
  void close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    changed_.notify_all();
  }

  std::optional<FinishedBatch> next(std::chrono::milliseconds patience) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, patience, [&] { return !queue_.empty() || closed_; });
    if (queue_.empty()) return std::nullopt;
    FinishedBatch batch = std::move(queue_.front());
    queue_.pop_front();
    changed_.notify_all();
    return batch;
  }

  bool is_drained() {
    const std::lock_guard lock(mutex_);
    return closed_ && queue_.empty();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Gap> gaps_;
  std::deque<FinishedBatch> queue_;
  BegunRuns begun_;
  Shard shard_;
  std::uint64_t workers_;
  StopToken stop_;
  std::uint64_t remaining_ = 0;
  bool closed_ = false;
};

}  // namespace koopmc
