#pragma once

#include <atomic>
#include <memory>

#include "koopmc/errors.hpp"

namespace koopmc {

// Asks long work to stop, which it does between its slices. Copies share one request. Unlike
// std::stop_source it takes no lock, so a signal handler may call request().
class StopToken {
 public:
  void request() const { state_->requested = true; }

  bool requested() const {
    for (const State* state = state_.get(); state != nullptr; state = state->parent.get()) {
      if (state->requested.load(std::memory_order_relaxed)) return true;
    }
    return false;
  }

  void throw_if_requested() const {
    if (requested()) throw Interrupted();
  }

  // Stops with this one, and can also be stopped alone.
  StopToken child() const {
    StopToken token;
    token.state_->parent = state_;
    return token;
  }

 private:
  struct State {
    std::atomic<bool> requested = false;
    std::shared_ptr<const State> parent;
  };

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace koopmc
