#include "src/reference/controller.hpp"

#include "koopmc_registry.hpp"
#include "src/backends/cpu/pilot.hpp"

namespace koopmc::reference {
namespace {

// A user's controller has no second implementation: its kernel flies the reference plant.
class UserKernel : public Controller {
 public:
  explicit UserKernel(const Task& task) : pilot_(task) {}

  Decision step(const State& measured, const Limits& limits) override {
    const Pilot::Result result = pilot_.step({to_record(measured),
                                              limits.smallest,
                                              pilot_.next_step(),
                                              {kernels::load<3, double>(limits.least.data()),
                                               kernels::load<3, double>(limits.most.data())},
                                              std::exchange(new_goal_, false),
                                              jump_,
                                              kernels::load<3, double>(limits.withheld.data()),
                                              limits.fell_short()},
                                             reported_.data());
    Decision decision = {to_eigen(result.torque)};
    decision.solved = result.solved;
    return decision;
  }

  void change_goal(const State& jump) override {
    new_goal_ = true;
    jump_ = to_record(jump);
  }

  Vector report() const override { return reported_; }

 private:
  Pilot pilot_;
  bool new_goal_ = false;
  kernels::BodyState<double> jump_ = {};
  Vector reported_ = Vector::Zero(kernels::kReportedColumns);
};

}  // namespace

#define KOOPMC_DECLARE_PLAIN_CONTROLLER(name, kernel) \
  std::unique_ptr<Controller> make_##kernel(const Task& task);
KOOPMC_CONTROLLERS(KOOPMC_DECLARE_PLAIN_CONTROLLER)

std::unique_ptr<Controller> make_controller(const Task& task) {
  const std::string_view wanted = task.program.kernel != nullptr ? task.program.kernel : "";
#define KOOPMC_MAKE_IF_WANTED(name, kernel) \
  if (wanted == #kernel) return make_##kernel(task);
  KOOPMC_CONTROLLERS(KOOPMC_MAKE_IF_WANTED)
  return std::make_unique<UserKernel>(task);
}

}  // namespace koopmc::reference
