#include "src/reference/controller.hpp"

#include "koopmc_registry.hpp"
#include "src/backends/cpu/single_run.hpp"

namespace koopmc::reference {
namespace {

// A user's controller has no second implementation: its kernel flies the reference plant.
class UserKernel : public Controller {
 public:
  explicit UserKernel(const Task& task) : law_(task, CpuProgram::law_alone) {}

  Decision step(const State& measured, const Limits& limits) override {
    const kernels::LawOutput<double> result =
        law_.step(kernels::LawInput<double>{to_record(measured),
                                            limits.smallest,
                                            {to_record(limits.least), to_record(limits.most)},
                                            std::exchange(new_goal_, 0),
                                            jump_,
                                            to_record(limits.withheld),
                                            to_record(limits.wheel_momentum),
                                            limits.ambience,
                                            static_cast<double>(limits.lead)});
    reported_ = to_eigen(result.reported);
    Decision decision = {to_eigen(result.torque)};
    decision.solved = result.qp_status == 0;
    return decision;
  }

  void change_goal(const State& jump) override {
    new_goal_ = 1;
    jump_ = to_record(jump);
  }

  Vector report() const override { return reported_; }

 private:
  SingleRun law_;
  double new_goal_ = 0;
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
