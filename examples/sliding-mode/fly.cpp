// A built-in controller as a plain object, and a campaign in this process.
#include <cstdio>
#include <koopmc/campaign.hpp>
#include <koopmc/controller.hpp>

int main() {
  auto controller = koopmc::Controller::from_text("controllers: [pakmpc]");
  const auto torque = controller.step({0.5, 0.5, 0.5, 0.5}, {0.02, -0.01, -0.01});
  std::printf("%g %g %g\n", torque[0], torque[1], torque[2]);

  auto campaign = koopmc::Campaign::from_text("controllers: [pd]", {"runs=4"});
  const koopmc::Table rows = campaign.evaluate({0, 1, 2});
  std::printf("%g\n", rows.at(0, "control_effort"));
}
