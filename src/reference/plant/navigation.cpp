#include "kernels/plant/navigation.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Navigation : public ComponentOf<kernels::Navigation<double>, Estimator> {
 public:
  using ComponentOf::ComponentOf;

  void estimate(int step, Readings& readings) override {
    rates_.push_back(readings.measured.rate);
    const int late = step - static_cast<int>(inputs.delay);
    if (step == 0) restart(readings.measured.attitude);
    if (late > 0) predict(late);
    if (late > 0 && (readings.sample || !readings.has_tracker))
      correct(readings.sample.value_or(readings.measured.attitude));
    readings.measured = {attitude_, readings.measured.rate - bias_};
    for (int k = std::max(late, 0) + 1; k <= step; ++k)
      readings.measured.attitude =
          left_product(readings.measured.attitude) * turn_of(turn_until(k));
    const double wait = inputs.delay * job.constants.step;
    for (int i = 0; i < 3; ++i) {
      readings.shown.sigma[i] =
          std::sqrt(p_(i, i) - 2 * wait * p_(i, 3 + i) + wait * wait * p_(3 + i, 3 + i) +
                    inputs.delay * inputs.turn_variance);
    }
    readings.shown.gyro_bias = to_record(bias_);
  }

 private:
  using Kernel = kernels::Navigation<double>;
  using Square = Eigen::Matrix<double, 9, 9>;
  using Errors = Eigen::Matrix<double, 9, 1>;

  Square first_covariance() const {
    Square p = Square::Zero();
    for (int i = 3; i < 9; ++i) p(i, i) = i < 6 ? inputs.bias_variance : inputs.scale_variance;
    return p;
  }

  void transform(const Square& by) {
    p_ = Square(by.lazyProduct(p_)).lazyProduct(Square(by.transpose())).eval();
  }

  void restart(const Vector4d& sample) {
    attitude_ = sample;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 9; ++j) p_(i, j) = p_(j, i) = i == j ? inputs.sample_variance[i] : 0;
    }
  }

  Vector3d turn_until(int step) const {
    const double period = job.constants.step;
    const Vector3d first = rates_[step - 1] - bias_;
    const Vector3d last = rates_[step] - bias_;
    return period / 2 * (first + last) + period * period / 12 * first.cross(last);
  }

  void predict(int step) {
    const double period = job.constants.step;
    const Vector3d turn = turn_until(step);
    const Matrix3d rotation = rotation_of(turn_of(turn));
    attitude_ = Vector4d(left_product(attitude_) * turn_of(turn)).normalized();
    Square transition = Square::Identity();
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) transition(i, j) = rotation(j, i);
      transition(i, 3 + i) = -period;
      transition(i, 6 + i) = -turn[i];
    }
    transform(transition);
    for (int i = 0; i < 3; ++i) {
      const auto change = [&](int to) { return to > 0 ? rates_[to][i] - rates_[to - 1][i] : 0; };
      const double sudden =
          std::pow(period * (change(step) - (shape.is_pulsed ? 0 : change(step - 1))), 2) -
          Kernel::kSudden * (shape.is_pulsed ? 2 : 6) * inputs.turn_variance;
      p_(i, i) += inputs.turn_variance + inputs.walk_variance * period * period / 3 +
                  std::max(sudden, 0.0) / 12;
      p_(3 + i, i) = p_(i, 3 + i) -= inputs.walk_variance * period / 2;
      p_(3 + i, 3 + i) += inputs.walk_variance;
    }
  }

  // Axis by axis, in Joseph's form, which holds for a gain that leaves the scale error alone.
  void correct(const Vector4d& sample) {
    const Vector4d offset = relative(attitude_, sample);
    const Vector3d innovation = std::copysign(2, offset[0]) * Vector3d(offset.tail<3>());
    if (innovation.norm() > Kernel::kLost) return restart(sample);
    Errors errors = Errors::Zero();
    for (int axis = 0; axis < 3; ++axis) {
      Errors gain = Errors::Zero();
      Square kept = Square::Identity();
      for (int i = 0; i < 6; ++i) {
        gain[i] = p_(i, axis) / (p_(axis, axis) + inputs.sample_variance[axis]);
        kept(i, axis) -= gain[i];
      }
      errors += (innovation[axis] - errors[axis]) * gain;
      transform(kept);
      for (int i = 0; i < 36; ++i)
        p_(i / 6, i % 6) += inputs.sample_variance[axis] * gain[i / 6] * gain[i % 6];
    }
    attitude_ = Vector4d(left_product(attitude_) * Vector4d(2, errors[0], errors[1], errors[2]))
                    .normalized();
    bias_ += Vector3d(errors[3], errors[4], errors[5]);
  }

  std::vector<Vector3d> rates_;  // as measured
  Vector4d attitude_;
  Vector3d bias_ = Vector3d::Zero();
  Square p_ = first_covariance();
};

}  // namespace

std::unique_ptr<Component> make_navigation(const Given<kernels::Navigation<double>>& given) {
  return std::make_unique<Navigation>(given);
}

}  // namespace koopmc::reference
