#include "src/reference/controller.hpp"

namespace koopmc::reference {
namespace {

class Feedback : public Controller {
 public:
  explicit Feedback(Matrix gain) : gain_(std::move(gain)) {}

  Decision step(const State& measured, const Limits& /*limits*/) override {
    State state = measured;
    hemisphere_.orient(state);
    return {gain_ * output_of(state)(kErrorRows)};
  }

 private:
  Matrix gain_;
  Hemisphere hemisphere_;
};

}  // namespace

std::unique_ptr<Controller> make_pd(const Task& task) {
  return std::make_unique<Feedback>(to_eigen(task.job.constants.gain));
}

}  // namespace koopmc::reference
