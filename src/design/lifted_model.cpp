#include "src/design/lifted_model.hpp"

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::Matrix;
using algebra::Vector;

constexpr int kShapeNumbers = 4;

void append_matrix(const Matrix& matrix, std::vector<double>& table) {
  table.insert(table.end(), matrix.data(), matrix.data() + matrix.size());
}

// Its vectors are A's left ones.
Eigen::EigenSolver<Matrix> modes_of(const Matrix& a, bool with_vectors) {
  Eigen::EigenSolver<Matrix> solver(Matrix(a.transpose()), with_vectors);
  if (solver.info() != Eigen::Success)
    reject("the eigenvalues of its model's A were not found. Scale its states alike.");
  return solver;
}

}  // namespace

Matrix LiftedModel::input_matrix(const Vector& z) const {
  if (couplings.size() == 0) return b;
  const Vector added = couplings * z;
  return b + Eigen::Map<const Matrix>(added.data(), b.rows(), 3);
}

std::vector<std::complex<double>> LiftedModel::eigenvalues() const {
  const Eigen::EigenSolver<Matrix> solver = modes_of(a, false);
  std::vector values(solver.eigenvalues().data(), solver.eigenvalues().data() + a.rows());
  std::ranges::stable_sort(values, {}, [](std::complex<double> value) { return -std::abs(value); });
  return values;
}

double largest_unreachable_mode(const LiftedModel& model) {
  constexpr double kRounding = 1e-10;
  const Eigen::Index size = model.a.rows();
  Matrix inputs = Matrix::Zero(size, 3 + model.couplings.rows());
  inputs.leftCols(3) = model.b;
  for (Eigen::Index first = 0; first < model.couplings.rows(); first += size)
    inputs.middleCols(3 + first, size) = model.couplings.middleRows(first, size);
  const Eigen::EigenSolver<Matrix> solver = modes_of(model.a, true);
  double largest = 0;
  for (Eigen::Index i = 0, width = 1; i < size; i += width) {
    width = solver.eigenvalues()[i].imag() == 0 ? 1 : 2;
    const Matrix left = Matrix(solver.pseudoEigenvectors().middleCols(i, width)).transpose();
    if (algebra::chain(left, inputs).norm() <= kRounding * left.norm() * inputs.norm())
      largest = std::max(largest, std::abs(solver.eigenvalues()[i]));
  }
  return largest;
}

std::vector<double> table_of(const LiftedModel& model, int horizon) {
  const Lifting& lifting = model.lifting;
  std::vector<double> table;
  append_matrix(lifting.parameters, table);
  table.resize(table.size() + kernels::kFields<kernels::LearnedFrame>);
  put(kernels::LearnedFrame<double>{lifting.rate_factor, lifting.origin, model.gyroscopic_inertia},
      &table[lifting.parameters.size()]);
  for (const Matrix* part : {&model.a, &model.b, &model.couplings, &model.covariance_root})
    append_matrix(*part, table);
  std::vector<double> gains;
  Matrix power = model.c;
  for (int m = 0; m <= horizon; ++m) {
    append_matrix(power, table);
    if (m < horizon) append_matrix(algebra::chain(power, model.b), gains);
    power = algebra::chain(power, model.a);
  }
  table.insert(table.end(), gains.begin(), gains.end());
  for (const Eigen::Index number : {static_cast<Eigen::Index>(lifting.kind), lifting.size(),
                                    model.couplings.rows(), model.covariance_root.rows()})
    table.push_back(static_cast<double>(number));
  return table;
}

kernels::LearnedShape shape_of(const ConstantTable& table) {
  const auto number = [&](int i) {
    return static_cast<int>(table.at(table.size() - kShapeNumbers + i));
  };
  return {{kernels::AdaptationLaw::off, 1, false},
          static_cast<kernels::LiftingKind>(number(0)),
          number(1),
          number(2) > 0,
          number(3) > 0};
}

LiftedModel model_in(const ConstantTable& table, graph::Call lifting) {
  const kernels::LearnedLayout layout = {shape_of(table), 0};
  const int size = layout.size();
  const auto part = [&](int first, int rows, int columns) -> Matrix {
    return Eigen::Map<const Matrix>(table.data() + first, rows, columns);
  };
  const auto frame = taken<kernels::LearnedFrame<double>>(table.data() + layout.frame());
  const int width = layout.shape.online ? layout.regressors() : 0;
  return {{layout.shape.lifting, part(0, kernels::kFeatureParameters, size), frame.rate_factor,
           frame.origin, std::move(lifting)},
          part(layout.dynamics(), size, size),
          part(layout.dynamics() + size * size, size, 3),
          part(layout.couplings(), layout.shape.bilinear ? 3 * size : 0, size),
          part(layout.powers(), kernels::kOutputs, size),
          frame.inertia,
          part(layout.covariance_root(), width, width)};
}

}  // namespace koopmc
