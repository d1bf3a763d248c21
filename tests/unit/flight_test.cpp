#include "kernels/outcome.hpp"
#include "koopmc/controller.hpp"
#include "src/load/load.hpp"
#include "tests/unit/fixtures.hpp"

// The sanitizer replaces the allocator itself.
#ifndef __SANITIZE_ADDRESS__
namespace {
thread_local int allocations = 0;
}

// Both operator new and Eigen allocate through this.
extern "C" void* __libc_malloc(std::size_t);  // NOLINT(bugprone-reserved-identifier)
extern "C" __attribute__((visibility("default"))) void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

TEST(ControllerObject, AllocatesNothingInAStep) {
  for (const std::string& type : koopmc::test::controller_type_names()) {
    const int at_start = allocations;
    koopmc::Controller controller =
        koopmc::Controller::from_text("controllers: {rate_limit: 0.01, type: " + type + "}");
    const int before = allocations;
    for (int step = 0; step < 30; ++step)
      controller.step({0.5, 0.5, 0.5, 0.5}, {0.02, 0.001 * step, 0});
    EXPECT_GT(before, at_start);
    EXPECT_EQ(allocations, before) << type;
  }
}
#endif

namespace koopmc::test {
namespace {

TEST(ControllerObject, GivesTheCampaignsTorquesAndStartsAfreshAfterReset) {
  for (const std::string& type : controller_type_names()) {
    const std::string yaml =
        "{simulation: {duration: 4}, sensors: {attitude_std: 0, rate_std: 0},"
        " initial: {euler_deg: [5, -8, 3]}, controllers: " +
        type + "}";
    const Config config = parse_config(yaml, "test");
    const std::unique_ptr<Backend> backend = make_cpu_backend({});
    const std::vector<double> trace = backend->make_worker(0)
                                          ->run(design(config, config.controllers[0], *backend),
                                                first_runs(config, 1), Extras::trace)
                                          .trace;
    Controller controller = Controller::from_text(yaml);
    for (int flight = 0; flight < 2; ++flight, controller.reset()) {
      for (int step = 0; step < config.simulation.steps; ++step) {
        const auto row = record_at<kernels::TraceRow<double>>(trace, step);
        const auto torque =
            controller.step(std::to_array(row.body.attitude.at), std::to_array(row.body.rate.at));
        for (int axis = 0; axis < 3; ++axis)
          ASSERT_NEAR(torque.at(axis), row.torque[axis], 1e-10) << type;
      }
    }
    EXPECT_THROW(controller.step({0, 0, 0, 0}, {0, 0, 0}), std::runtime_error);
  }
}

}  // namespace
}  // namespace koopmc::test
