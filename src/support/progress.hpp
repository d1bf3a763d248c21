#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "src/support/stopwatch.hpp"

namespace koopmc {

// A bar for a terminal's last line, with the time that remains. Each call returns what to write.
class Progress {
  static constexpr int kWidth = 24;

 public:
  // The first call starts the clock.
  std::string update(std::uint64_t done, std::uint64_t total) {
    if (!at_start_) {
      at_start_ = done;
      watch_ = {};
    }
    const double now = watch_.seconds();
    if (done == *at_start_ || (now < drawn_at_ + 0.1 && done < total)) return {};
    drawn_at_ = now;
    open_ = true;
    const double rate = static_cast<double>(done - *at_start_) / now;
    const auto left = static_cast<std::uint64_t>(static_cast<double>(total - done) / rate);
    return fmt::format("\r[{:.<{}}] {}/{} runs, {:.0f}/s, {}:{:02}:{:02} remaining  ",
                       std::string(kWidth * done / total, '#'), kWidth, done, total, rate,
                       left / 3600, left / 60 % 60, left % 60);
  }

  // Before anything else is written.
  std::string end_line() { return std::exchange(open_, false) ? "\n" : ""; }

 private:
  std::optional<std::uint64_t> at_start_;
  Stopwatch watch_;
  double drawn_at_ = 0;
  bool open_ = false;
};

}  // namespace koopmc
