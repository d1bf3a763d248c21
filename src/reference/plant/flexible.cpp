#include "kernels/plant/flexible.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

// The states are η and then η̇, with  η̈ + 2ζΩ η̇ + Ω² η + δᵀω̇ = 0.
class Flexible : public ComponentOf<kernels::Flexible<double>, Appendage> {
 public:
  explicit Flexible(const Given& given) : ComponentOf(given) {
    states = States::Zero(2 * kModes);
    states.tail<kModes>() = to_eigen(inputs.speeds);
  }

  Matrix3d inertia() const override { return coupling() * coupling().transpose(); }
  Vector3d momentum(const States& x) const override { return coupling() * Modal(x.tail<kModes>()); }
  Vector3d reaction(const Moment& /*now*/, const States& x) const override {
    return -Vector3d(coupling() * restoring(x));
  }

  States slope(const Moment& /*now*/, const States& x,
               const Vector3d& acceleration) const override {
    States rates(x.size());
    rates.head<kModes>() = x.tail<kModes>();
    rates.tail<kModes>() = restoring(x) - Modal(coupling().transpose() * acceleration);
    return rates;
  }

  void jolt(const Vector3d& jump) override {
    states.tail<kModes>() -= Modal(coupling().transpose() * jump);
  }

 private:
  static constexpr int kModes = kernels::kMaxModes;
  using Modal = Eigen::Matrix<double, kModes, 1>;

  Eigen::Matrix<double, 3, kModes> coupling() const {
    Eigen::Matrix<double, 3, kModes> columns;
    for (int m = 0; m < kModes; ++m) columns.col(m) = to_eigen(inputs.modes[m].coupling);
    return columns;
  }

  Modal restoring(const States& x) const {
    Modal forces;
    for (int m = 0; m < kModes; ++m)
      forces[m] = -inputs.modes[m].stiffness * x[m] - inputs.modes[m].damping * x[kModes + m];
    return forces;
  }
};

}  // namespace

std::unique_ptr<Component> make_flexible(const Given<kernels::Flexible<double>>& given) {
  return std::make_unique<Flexible>(given);
}

}  // namespace koopmc::reference
