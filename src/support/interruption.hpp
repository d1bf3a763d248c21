// Ctrl-C and SIGTERM set a flag, which long work polls between its slices.
#pragma once

#include <atomic>
#include <csignal>

#include "src/support/errors.hpp"

namespace koopmc {

inline std::atomic<bool> stop_requested = false;

inline void throw_if_stopped() {
  if (stop_requested.load(std::memory_order_relaxed)) throw Interrupted();
}

inline void catch_interruptions() {
  for (const int signal : {SIGINT, SIGTERM})
    std::signal(signal, [](int) { stop_requested = true; });
  // A file-size limit then fails the write, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace koopmc
