#include "src/design/lifting.hpp"

#include <bit>

#include "src/config/limits.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::Matrix;
using algebra::Vector;
using kernels::kOutputs;
using kernels::LiftingKind;

// r² ln r, with r the distance between the two.
double thin_plate(const Vector& point, const Vector& centre) {
  const double radius = (point - centre).norm();
  return radius > 0 ? radius * radius * std::log(radius) : 0;
}

Matrix no_parameters(Eigen::Index features) {
  return Matrix::Zero(kernels::kFeatureParameters, kOutputs + features);
}

}  // namespace

Vector Lifting::outputs(const kernels::BodyState<double>& body) const {
  Vector x(kOutputs);
  for (int i = 0; i < kOutputs; ++i) x[i] = i < 3 ? body.rate[i] : body.attitude[i - 3];
  x[kernels::kScalarPartRow] -= origin;
  return x;
}

Vector Lifting::scaled(const kernels::BodyState<double>& body) const {
  return outputs({body.attitude, rate_factor * body.rate});
}

Vector Lifting::operator()(const kernels::BodyState<double>& body) const {
  Vector z(size());
  if (kind == LiftingKind::traced) {
    const auto now = std::bit_cast<std::array<double, kOutputs>>(
        kernels::BodyState<double>{body.attitude, rate_factor * body.rate});
    std::vector<double> inputs(now.begin(), now.end());
    inputs.insert(inputs.end(), function.start.begin(), function.start.end());
    const std::vector<double> results = graph::evaluate(function.routine->units[0]->graph, inputs);
    for (Eigen::Index i = 0; i < size(); ++i) z[i] = parameters(i) * results[i];
    return z;
  }
  z.head(kOutputs) = outputs(body);
  const Vector s = scaled(body);
  const Vector goal = scaled(kAtTheGoal);
  Vector p(kOutputs);
  for (Eigen::Index j = 0; j < features(); ++j) {
    p = parameters.col(j).head(kOutputs);
    double& feature = z[kOutputs + j] = 1;
    if (kind == LiftingKind::rbf) feature = thin_plate(s, p) - thin_plate(goal, p);
    if (kind == LiftingKind::fourier) feature = std::cos(p.dot(s) + parameters(kOutputs, j));
    for (int k = 0; kind == LiftingKind::polynomial && parameters(k, j) >= 0; ++k)
      feature *= z[static_cast<int>(parameters(k, j))];
  }
  return z;
}

Vector Lifting::factors_from_si(double time) const {
  if (kind == LiftingKind::traced) return Eigen::Map<const Vector>(parameters.data(), size());
  Vector factors = Vector::Ones(size());
  factors.head(3).setConstant(time);
  for (Eigen::Index j = 0; kind == LiftingKind::polynomial && j < features(); ++j) {
    for (int k = 0; parameters(k, j) >= 0; ++k)
      factors[kOutputs + j] *= factors[static_cast<int>(parameters(k, j))];
  }
  return factors;
}

// The monomials come by degree, and then as words in ωx, ωy, ωz do in a dictionary. Each stands
// alone and then times q0 to q3, unless that is one of the outputs.
Lifting polynomial_lifting(int degree) {
  std::vector<std::vector<int>> monomials = {{}};
  for (std::size_t i = 0; std::ssize(monomials[i]) < degree; ++i) {
    for (int axis = monomials[i].empty() ? 0 : monomials[i].back(); axis < 3; ++axis) {
      monomials.push_back(std::vector(monomials[i]));
      monomials.back().push_back(axis);
    }
  }
  Lifting lifting = {LiftingKind::polynomial, no_parameters(5 * std::ssize(monomials) - kOutputs)};
  lifting.parameters.setConstant(-1);
  Eigen::Index feature = 0;
  for (const std::vector<int>& monomial : monomials) {
    for (const int last : {-1, 3, 4, 5, 6}) {
      if (monomial.size() + (last < 0 ? 0 : 1) == 1) continue;
      double* factors = lifting.parameters.col(feature++).data();
      *std::ranges::copy(monomial, factors).out = last;
    }
  }
  return lifting;
}

Lifting radial_lifting(const Matrix& centres, double rate_factor, double origin) {
  Lifting lifting = {LiftingKind::rbf, no_parameters(centres.cols()), rate_factor, origin};
  for (Eigen::Index j = 0; j < centres.cols(); ++j) {
    const Vector offset = centres.col(j) - lifting.scaled(kAtTheGoal);
    lifting.parameters.col(j).head(kOutputs) = centres.col(j);
    if (offset.norm() > 0)
      lifting.parameters(kOutputs, j) = offset.squaredNorm() * std::log(offset.norm());
  }
  return lifting;
}

Lifting fourier_lifting(const Matrix& waves, double rate_factor) {
  Lifting lifting = {LiftingKind::fourier, no_parameters(waves.cols()), rate_factor};
  lifting.parameters.leftCols(waves.cols()) = waves;
  return lifting;
}

// The function works in SI units. Each result is scaled as a monomial of its growth with the rates
// would be, so that similar crafts fly alike.
Lifting traced_lifting(graph::Call function, double time) {
  const int size = function.routine->signature.results;
  Lifting lifting = {LiftingKind::traced, no_parameters(size - kOutputs), 1 / time, 0,
                     std::move(function)};
  std::fill_n(lifting.parameters.data(), size, 1.0);
  Vector in_si = Vector::Zero(size);
  Vector in_own = in_si;
  std::vector<kernels::BodyState<double>> states = probe_states(32, 0.2);
  states.push_back(kAtTheGoal);
  for (const kernels::BodyState<double>& body : states) {
    in_si += lifting(body).cwiseAbs2();
    in_own += lifting({body.attitude, time * body.rate}).cwiseAbs2();
  }
  const double most = std::pow(time, limits::kDegree);
  for (int i = 0; i < size; ++i) {
    if (!std::isfinite(in_si[i])) {
      reject("lifting: entry {} of '{}' is not finite at the goal, or at another ordinary state.",
             i, lifting.function.routine->units[0]->name);
    }
    const double growth = std::sqrt(in_own[i] / in_si[i]);
    if (std::isfinite(growth))
      lifting.parameters(i) = std::clamp(growth, std::min(most, 1.0), std::max(most, 1.0));
  }
  return lifting;
}

std::vector<kernels::BodyState<double>> probe_states(int count, double rate) {
  TrainingSet set = {};
  set.rate = rate;
  std::vector<kernels::BodyState<double>> states(count);
  for (int i = 0; i < count; ++i) states[i] = set.start(i);
  return states;
}

}  // namespace koopmc
