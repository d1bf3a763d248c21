#pragma once

#include <fmt/format.h>

#include <cstdint>

#include "src/support/stopwatch.hpp"

namespace koopmc::cli {

// A bar on standard error, with the time that remains.
class Progress {
  static constexpr int kWidth = 24;

 public:
  Progress(bool shown, std::uint64_t done, std::uint64_t total)
      : shown_(shown), at_start_(done), total_(total) {}
  ~Progress() {
    if (drawn_at_ > 0) std::fputc('\n', stderr);
  }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void update(std::uint64_t done) {
    const double now = watch_.seconds();
    if (!shown_ || done == at_start_ || (now < drawn_at_ + 0.1 && done < total_)) return;
    drawn_at_ = now;
    const double rate = static_cast<double>(done - at_start_) / now;
    const auto left = static_cast<std::uint64_t>(static_cast<double>(total_ - done) / rate);
    fmt::print(stderr, "\r[{:.<{}}] {}/{} runs, {:.0f}/s, {}:{:02}:{:02} remaining  ",
               std::string(kWidth * done / total_, '#'), kWidth, done, total_, rate, left / 3600,
               left / 60 % 60, left % 60);
  }

 private:
  bool shown_;
  std::uint64_t at_start_;
  std::uint64_t total_;
  Stopwatch watch_;
  double drawn_at_ = 0;
};

}  // namespace koopmc::cli
