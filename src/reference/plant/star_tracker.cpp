#include "kernels/plant/star_tracker.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

// It keeps every measurement, and at each step carries the newest sample forward afresh.
class StarTracker : public ComponentOf<kernels::StarTracker<double>, Estimator> {
 public:
  using ComponentOf::ComponentOf;

  void estimate(int step, Readings& readings) override {
    const bool is_blind =
        shape.blinds && (readings.truth.rate.norm() > inputs.fastest ||
                         readings.sky.sun.dot(to_eigen(inputs.boresight)) > inputs.glare);
    seen_.push_back(readings.measured);
    blind_.push_back(is_blind);
    readings.shown.blind = is_blind ? 1 : 0;
    const auto delay = static_cast<int>(inputs.delay);
    const int taken = step - delay;
    readings.has_tracker = true;
    if (taken > 0 && taken % static_cast<int>(inputs.period) == 0 && !blind_[taken]) {
      newest_ = taken;
      readings.sample = seen_[taken].attitude;
    }
    if (shape.is_filtered) return;
    Vector4d attitude = seen_[newest_].attitude;
    for (int k = shape.tagged || newest_ == 0 ? newest_ : newest_ + delay; k < step; ++k)
      attitude = left_product(attitude) *
                 turn_of(job.constants.step / 2 * (seen_[k].rate + seen_[k + 1].rate));
    readings.measured.attitude = attitude.normalized();
  }

 private:
  std::vector<State> seen_;
  std::vector<bool> blind_;
  int newest_ = 0;  // of the samples that have arrived
};

}  // namespace

std::unique_ptr<Component> make_star_tracker(const Given<kernels::StarTracker<double>>& given) {
  return std::make_unique<StarTracker>(given);
}

}  // namespace koopmc::reference
