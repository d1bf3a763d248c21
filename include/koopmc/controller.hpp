// A campaign's controller as a plain object, to fly in another simulator. It runs the very kernel
// that the cpu back end runs, in double precision.
#pragma once

#include <array>
#include <memory>
#include <string>

namespace koopmc {

class Campaign;

class Controller {
 public:
  // The controller of that name in a YAML configuration, or its first. The step and the torque
  // limit come from the configuration too. Bad input throws std::runtime_error.
  static Controller from_file(const std::string& path, const std::string& name = "");
  static Controller from_text(const std::string& yaml, const std::string& name = "");
  static Controller of(const Campaign& campaign, const std::string& name = "");

  Controller(Controller&& other) noexcept;
  Controller& operator=(Controller&& other) noexcept;
  ~Controller();

  // Call once every period() seconds, with the attitude relative to the goal (scalar first) and the
  // body rate in rad/s. Returns the torque to hold, in N·m. It allocates nothing.
  // If the measurement is not finite or the QP fails it throws std::runtime_error; then reset().
  std::array<double, 3> step(const std::array<double, 4>& attitude,
                             const std::array<double, 3>& rate);

  // Forgets all that was learnt.
  void reset();
  double period() const;

 private:
  struct State;
  explicit Controller(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace koopmc
