#include "kernels/controllers/traced.hpp"

#include <utility>

#include "src/reference/controller.hpp"
#include "src/reference/plain_function.hpp"

namespace koopmc::reference {
namespace {

class Traced : public Controller {
 public:
  explicit Traced(const Task& task)
      : constants_(task.job.constants),
        function_(*task.traced[kernels::kTracedLaw].routine->units[0],
                  task.traced[kernels::kTracedLaw].start.data()) {}

  Decision step(const State& measured, const Limits& limits) override {
    const std::vector<double> torque = function_.step(
        kernels::LawNow<double>{(limits.lead + steps_++) * constants_.step,
                                constants_.step,
                                to_record(measured),
                                to_record(Vector3d((limits.most - limits.least) / 2)),
                                constants_.inertia,
                                to_record(limits.wheel_momentum),
                                std::exchange(new_goal_, 0),
                                to_record(limits.withheld),
                                {to_record(limits.least), to_record(limits.most)},
                                limits.ambience});
    return {Vector3d(torque.data())};
  }

  void change_goal(const State& /*jump*/) override { new_goal_ = 1; }
  std::vector<double> traced_states() const override { return function_.states(); }

 private:
  const kernels::Constants<double>& constants_;
  PlainFunction function_;
  int steps_ = 0;
  double new_goal_ = 0;
};

}  // namespace

std::unique_ptr<Controller> make_traced(const Task& task) { return std::make_unique<Traced>(task); }

}  // namespace koopmc::reference
