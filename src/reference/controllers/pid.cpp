#include "kernels/controllers/pid.hpp"

#include <optional>

#include "src/reference/controller.hpp"

namespace koopmc::reference {
namespace {

class ThreeTerms : public Controller {
 public:
  explicit ThreeTerms(const kernels::Job<double>& job)
      : settings_(taken<kernels::Pid<double>::Settings>(job.own.settings)),
        inertia_(to_eigen(job.constants.inertia)),
        period_(job.constants.step) {}

  Decision step(const State& measured, const Limits& limits) override {
    if (last_rate_) {
      torque_ -= limits.withheld;
      const Vector3d unexplained = inertia_ * (measured.rate - *last_rate_) / period_ - torque_;
      estimate_ += settings_.observer_gain * (unexplained - estimate_);
    }
    last_rate_ = measured.rate;
    const Vector3d error = (measured.attitude[0] < 0 ? -1 : 1) * measured.attitude.tail<3>();
    const double excess = to_eigen(settings_.haste).cwiseProduct(error).norm();
    const Vector3d wanted = -to_eigen(settings_.kp).cwiseProduct(error) / std::max(excess, 1.0) -
                            to_eigen(settings_.kd).cwiseProduct(measured.rate) - report().tail<3>();
    torque_ = wanted.cwiseMax(limits.least).cwiseMin(limits.most);
    for (int axis = 0; axis < 3 && excess <= 1; ++axis) {
      const bool pushes_on =
          error[axis] > 0 ? wanted[axis] < limits.least[axis] : wanted[axis] > limits.most[axis];
      const bool is_refused = limits.withheld[axis] * error[axis] < 0;
      if (!pushes_on && !is_refused) integral_[axis] += period_ * error[axis];
    }
    return {torque_};
  }

  void change_goal(const State& jump) override {
    if (last_rate_) *last_rate_ += jump.rate;
  }

  Vector report() const override {
    Vector columns = Vector::Zero(4);
    columns.tail<3>() = estimate_ + to_eigen(settings_.ki).cwiseProduct(integral_);
    return columns;
  }

 private:
  kernels::Pid<double>::Settings settings_;
  Matrix3d inertia_;
  double period_;
  Vector3d integral_ = Vector3d::Zero();
  Vector3d estimate_ = Vector3d::Zero();
  Vector3d torque_ = Vector3d::Zero();
  std::optional<Vector3d> last_rate_;
};

}  // namespace

std::unique_ptr<Controller> make_pid(const Task& task) {
  return std::make_unique<ThreeTerms>(task.job);
}

}  // namespace koopmc::reference
