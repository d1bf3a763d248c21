#pragma once

#include <memory>

#include "src/backends/backend.hpp"
#include "src/reference/planner.hpp"

namespace koopmc::reference {

class Controller {
 public:
  virtual ~Controller() = default;
  virtual Decision step(const State& measured, const Limits& limits) = 0;
  // Before a step at which the error has jumped, to jump.attitude ⊗ q_e and by jump.rate.
  virtual void change_goal(const State& /*jump*/) {}
  // Replay's columns from delta_b_norm on.
  virtual Vector report() const { return {}; }
  virtual std::vector<double> traced_states() const { return {}; }
};

// The sign that turns the measured quaternion into the one that a controller sees.
class Hemisphere {
 public:
  // Returns whether the sign has just flipped.
  bool orient(State& state) {
    if (sign_ == 0) sign_ = state.attitude[0] < 0 ? -1 : 1;
    const bool flips = sign_ * state.attitude[0] < -0.1;
    if (flips) sign_ = -sign_;
    state.attitude *= sign_;
    return flips;
  }

 private:
  double sign_ = 0;
};

std::unique_ptr<Controller> make_controller(const Task& task);

}  // namespace koopmc::reference
