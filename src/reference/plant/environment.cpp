#include "kernels/plant/environment.hpp"

#include <complex>

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class AlongOrbit : public ComponentOf<kernels::Environment<double>, Environment> {
 public:
  using ComponentOf::ComponentOf;

  Sky sky(std::int64_t half_substeps) override {
    const std::int64_t length = std::int64_t{2} * shape.stride * job.simulation.substeps;
    const std::int64_t interval = half_substeps / length;
    const double x = static_cast<double>(half_substeps % length) / static_cast<double>(length);
    while (std::ssize(knots_) < interval + 4)
      knots_.push_back(knot_at(static_cast<double>(knots_.size()) - 1));
    Knot mean = {};
    for (int i = -1; i <= 2; ++i) {
      double weight = 1;  // Lagrange's
      for (int j = -1; j <= 2; ++j) weight *= i == j ? 1 : (x - j) / (i - j);
      const auto& [sky, clearance] = knots_[interval + 1 + i];
      mean = {{mean.sky.field + weight * sky.field, mean.sky.sun + weight * sky.sun,
               mean.sky.wind + weight * sky.wind},
              mean.clearance + weight * clearance};
    }
    mean.sky.sunlit = mean.clearance >= 0;
    return mean.sky;
  }

 private:
  using Complex = std::complex<double>;

  struct Knot {
    Sky sky;
    double clearance;  // of the shadow
  };

  Knot knot_at(double knot) const {
    const auto angle = [&](const kernels::Phase<double>& phase) {
      return 2 * kernels::kPi * (phase.start + knot * phase.pace);
    };
    const Matrix3d from_equatorial = to_eigen(inputs.to_equatorial).transpose();
    const Matrix3d from_earth =
        from_equatorial * rotation_of(turn_of(angle(inputs.sidereal) * Vector3d::UnitZ()));
    const Matrix3d orbit = rotation_of(turn_of(-angle(inputs.orbit) * Vector3d::UnitY()));
    const Vector3d zenith = -Vector3d(orbit.col(2));
    const double anomaly = angle(inputs.anomaly);
    const double longitude =
        angle(inputs.longitude) +
        kernels::kPi / 180 * (1.915 * std::sin(anomaly) + 0.020 * std::sin(2 * anomaly));
    const Vector3d sun =
        from_equatorial * Vector3d(std::cos(longitude), inputs.tilt[0] * std::sin(longitude),
                                   inputs.tilt[1] * std::sin(longitude));
    const Vector3d wind = inputs.speed * Vector3d(orbit.col(0)) -
                          inputs.air_speed * Vector3d(from_equatorial.col(2)).cross(zenith);
    return {{from_earth * field_at(from_earth.transpose() * zenith), sun, wind},
            zenith.dot(sun) + inputs.limb};
  }

  // The potential's gradient, by a complex step.
  Vector3d field_at(const Vector3d& place) const {
    constexpr double kStep = 1e-30;
    Vector3d field;
    for (int axis = 0; axis < 3; ++axis) {
      std::array<Complex, 3> moved = {place[0], place[1], place[2]};
      moved[axis] += Complex(0, kStep);
      field[axis] = -potential(moved[0], moved[1], moved[2]).imag() / kStep;
    }
    return field;
  }

  // Q_nm is Gegenbauer's polynomial of the degree n − m and the order m + ½, summed term by term.
  Complex potential(Complex x, Complex y, Complex z) const {
    const Complex inverse = 1.0 / std::sqrt(x * x + y * y + z * z);
    const auto power = [](Complex base, int exponent) {
      Complex result = 1;
      for (int i = 0; i < exponent; ++i) result *= base;
      return result;
    };
    Complex total = 0;
    Complex cosine = 1;
    Complex sine = 0;
    for (int m = 0, index = 0; m <= shape.degree; ++m) {
      for (int n = std::max(m, 1); n <= shape.degree; ++n, ++index) {
        double term = 1;
        for (int i = 0; i < n - m; ++i) term *= (2 * (m + i) + 1.0) / (i + 1);
        Complex q = 0;
        for (int k = 0, left = n - m; left >= 0; ++k, left -= 2) {
          q += term * power(z * inverse, left);
          term *= -left * (left - 1.0) / (2 * (k + 1) * (2 * (n - k) - 1.0));
        }
        total += power(inverse, n + 1) * q * (item(index).g * cosine + item(index).h * sine);
      }
      std::tie(cosine, sine) =
          std::pair{(cosine * x - sine * y) * inverse, (cosine * y + sine * x) * inverse};
    }
    return total;
  }

  std::vector<Knot> knots_;  // from knot −1
};

}  // namespace

std::unique_ptr<Component> make_environment(const Given<kernels::Environment<double>>& given) {
  return std::make_unique<AlongOrbit>(given);
}

}  // namespace koopmc::reference
