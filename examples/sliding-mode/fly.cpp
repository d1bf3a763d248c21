// A built-in controller as a plain object.
#include <cstdio>
#include <koopmc/controller.hpp>

int main() {
  auto controller = koopmc::Controller::from_text("controllers: [pakmpc]");
  const auto torque = controller.step({0.5, 0.5, 0.5, 0.5}, {0.02, -0.01, -0.01});
  std::printf("%g %g %g\n", torque[0], torque[1], torque[2]);
}
