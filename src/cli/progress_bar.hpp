#pragma once

#include <unistd.h>

#include "src/cli/commands.hpp"
#include "src/support/progress.hpp"

namespace koopmc::cli {

// Shows the progress of a campaign that is loaded with `options`, for as long as it lives.
class ProgressBar {
 public:
  explicit ProgressBar(Options given) : options(std::move(given)) {
    if (options.progress || (!options.quiet && isatty(STDERR_FILENO) != 0)) {
      options.campaign.on_progress = [this](std::uint64_t done, std::uint64_t planned) {
        std::fputs(bar_.update(done, planned).c_str(), stderr);
      };
    }
    options.campaign.on_message = [this, say = options.campaign.on_message](const Message& text) {
      std::fputs(bar_.end_line().c_str(), stderr);
      say(text);
    };
  }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { std::fputs(bar_.end_line().c_str(), stderr); }

  Options options;

 private:
  Progress bar_;
};

}  // namespace koopmc::cli
