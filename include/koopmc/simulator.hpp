// A batch of a campaign's runs that the caller steps with torques of its own, in SI units. It has
// the campaign's draws, noise, plant and metrics, and runs on the calling thread. It throws if
// two threads step it at once.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "koopmc/table.hpp"

namespace koopmc {

using LawParameters = std::vector<std::pair<std::string, double>>;  // with their names

class Simulator {
 public:
  struct State;
  explicit Simulator(std::unique_ptr<State> state);  // see Campaign::simulator
  Simulator(Simulator&& other) noexcept;
  Simulator& operator=(Simulator&& other) noexcept;
  ~Simulator();

  std::size_t runs() const;
  double period() const;  // s
  int steps() const;      // in a run
  int steps_done() const;
  bool done() const { return steps_done() == steps(); }

  // As measured, and relative to the goal: [run][4] and [run][3]. A failed run has NaN.
  const std::vector<double>& attitudes() const;
  const std::vector<double>& rates() const;

  // [run][3], in N·m: how much of the last step's torque the wheels could not give.
  const std::vector<double>& withheld() const;

  // [run][3], in body axes: the measured field in T, and the unit vector to the Sun. These three
  // are zero without an environment.
  const std::vector<double>& fields() const;
  const std::vector<double>& suns() const;
  const std::vector<double>& sunlit() const;  // [run], 0 or 1
  // [run], 1 while it detumbles. It then takes no torque from outside.
  const std::vector<double>& detumbling() const;

  // Within a Law: the `parameters` that the configuration, or `tune`, gives it. In lower case.
  const LawParameters& parameters() const;

  // `torques` is [run][3]. They pass the limits and the actuators as any controller's do.
  void step(std::span<const double> torques);
  // Back to t = 0, with the same draws and noise.
  void reset();
  // Once it is done: the rows of an export. Not within a Law, whose campaign stores them.
  Table metrics() const;

  const State& state() const { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

// Steps the simulator until it is done. It gets a campaign's runs in batches, one after another.
using Law = std::function<void(Simulator&)>;
using Laws = std::vector<std::pair<std::string, Law>>;  // with their names

}  // namespace koopmc
