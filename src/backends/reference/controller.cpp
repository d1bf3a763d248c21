#include "src/backends/reference/controller.hpp"

#include "src/backends/cpu/pilot.hpp"
#include "src/backends/reference/incremental_mpc.hpp"
#include "src/backends/reference/offset_free.hpp"

namespace koopmc::reference {
namespace {

class Feedback : public Controller {
 public:
  explicit Feedback(Matrix gain) : gain_(std::move(gain)) {}

  Decision step(const State& measured, double /*torque_limit*/) override {
    State state = measured;
    hemisphere_.orient(state);
    return {gain_ * output_of(state)(kErrorRows)};
  }

 private:
  Matrix gain_;
  Hemisphere hemisphere_;
};

// A user's controller has no second implementation: its kernel flies the reference plant.
class UserKernel : public Controller {
 public:
  explicit UserKernel(const Task& task) : pilot_(task) {}

  Decision step(const State& measured, double torque_limit) override {
    const Pilot::Result result = pilot_.step(to_record(measured), torque_limit, reported_.data());
    Decision decision = {to_eigen(result.torque)};
    decision.solved = result.solved;
    return decision;
  }

  Vector report() const override { return reported_; }

 private:
  Pilot pilot_;
  Vector reported_ = Vector::Zero(kernels::kReportedColumns);
};

}  // namespace

std::unique_ptr<Controller> make_controller(const Task& task) {
  if (!task.program.builtin) return std::make_unique<UserKernel>(task);
  switch (static_cast<BuiltinProgram>(task.program.index)) {
    case BuiltinProgram::none:
      return std::make_unique<Feedback>(Matrix::Zero(3, 6));
    case BuiltinProgram::pd:
      return std::make_unique<Feedback>(to_eigen(task.job.constants.gain));
    case BuiltinProgram::dcm:
      return std::make_unique<KoopmanMpc>(task.job, true);
    case BuiltinProgram::edmd:
      return std::make_unique<LearnedMpc>(task, false);
    case BuiltinProgram::kmae:
      return std::make_unique<LearnedMpc>(task, true);
    case BuiltinProgram::inmpc:
      return std::make_unique<IncrementalMpc>(task.job);
    case BuiltinProgram::offset_free:
      return std::make_unique<OffsetFreeMpc>(task.job);
    default:
      return std::make_unique<KoopmanMpc>(task.job, false);
  }
}

}  // namespace koopmc::reference
