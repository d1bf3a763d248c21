// Runs code that may crash, hang or exit in a copy of this process.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "koopmc/stop_token.hpp"

namespace koopmc {

// Zeros at first. What a copy of the process writes here, this process sees. An overrun from
// other memory crashes before it gets here.
class SharedMemory {
 public:
  explicit SharedMemory(std::size_t bytes);
  ~SharedMemory();
  SharedMemory(const SharedMemory&) = delete;
  SharedMemory& operator=(const SharedMemory&) = delete;

  template <class Value>
  Value* as() const {
    return static_cast<Value*>(start_);
  }

 private:
  void* start_;
  std::size_t bytes_;
};

struct Fate {
  enum class Kind { finished, crashed, timed_out, exited } kind = Kind::finished;
  int number = 0;  // of the signal, or the exit status
};

// The work's way back to this process.
class Lifeline {
 public:
  Lifeline(std::atomic<std::uint64_t>& beats, int pipe) : beats_(beats), pipe_(pipe) {}

  // The time limit starts again.
  void beat() const {
    beats_.store(beats_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
  void send(std::span<const double> values) const;

 private:
  std::atomic<std::uint64_t>& beats_;
  int pipe_;
};

struct Isolation {
  double timeout;             // s of the processor between two beats; asleep, three times that
  bool shows_output = false;  // what it prints then goes to standard error
  StopToken stop = {};
  std::function<void(std::span<const double>)> receive = {};  // in pieces of any length

  // The work must throw nothing. It has no other thread, and none of this process's files.
  Fate run(const std::function<void(const Lifeline&)>& work) const;
};

}  // namespace koopmc
