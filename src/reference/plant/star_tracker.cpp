#include "kernels/plant/star_tracker.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

// It keeps every measurement, and at each step carries the newest sample forward afresh.
class StarTracker : public ComponentOf<kernels::StarTracker<double>, Estimator> {
 public:
  using ComponentOf::ComponentOf;

  void estimate(int step, State& measured) override {
    seen_.push_back(measured);
    const auto period = static_cast<int>(inputs.period);
    const auto delay = static_cast<int>(inputs.delay);
    const int taken = std::max(step - delay, 0) / period * period;
    Vector4d attitude = seen_[taken].attitude;
    for (int k = shape.tagged || taken == 0 ? taken : taken + delay; k < step; ++k) {
      attitude = left_product(attitude) *
                 turn_of(job.constants.step / 2 * (seen_[k].rate + seen_[k + 1].rate));
    }
    measured.attitude = attitude.normalized();
  }

 private:
  std::vector<State> seen_;
};

}  // namespace

std::unique_ptr<Component> make_star_tracker(const Given<kernels::StarTracker<double>>& given) {
  return std::make_unique<StarTracker>(given);
}

}  // namespace koopmc::reference
