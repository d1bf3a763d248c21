#include "src/design/loop_response.hpp"

#include <Eigen/Eigenvalues>

#include "src/backends/cpu/linearisation.hpp"

namespace koopmc {
namespace {

// Powers of two that bring each state's row and column to a like size. States differ by many
// decades in their units, which would cost the poles their digits.
Eigen::VectorXd balancing_scales(Eigen::MatrixXd sizes) {
  sizes.diagonal().setZero();
  Eigen::VectorXd scales = Eigen::VectorXd::Ones(sizes.rows());
  bool changes = true;
  for (int sweep = 0; changes && sweep < 50; ++sweep) {
    changes = false;
    for (Eigen::Index i = 0; i < sizes.rows(); ++i) {
      const double ratio = sizes.row(i).sum() / sizes.col(i).sum();
      if (!std::isnormal(ratio) || (ratio > 0.25 && ratio < 4)) continue;
      const double factor = std::ldexp(1, std::ilogb(ratio) / 2);
      sizes.col(i) *= factor;
      sizes.row(i) /= factor;
      scales[i] *= factor;
      changes = true;
    }
  }
  return scales;
}

// An order of the states in which those come first that move no later one. Their poles then stand
// on the diagonal, and cost the Schur form nothing. Most of a delay line is so.
Eigen::PermutationMatrix<Eigen::Dynamic> isolating_order(const Eigen::MatrixXd& transition) {
  const auto size = static_cast<int>(transition.rows());
  Eigen::PermutationMatrix<Eigen::Dynamic> order(size);
  order.setIdentity();
  int* first = order.indices().data();
  int* const last = first + size;
  const auto moves_none = [&](int state) {
    return std::all_of(first, last,
                       [&](int row) { return row == state || transition(row, state) == 0; });
  };
  for (int* found = nullptr; (found = std::find_if(first, last, moves_none)) != last; ++first)
    std::rotate(first, found, found + 1);
  return order;
}

std::vector<double> entries_of(const Eigen::MatrixXd& matrix) {
  return {matrix.data(), matrix.data() + matrix.size()};
}

// A complex number at each of several frequencies. One alone would leave the processor waiting.
constexpr int kAtOnce = 4;
struct Waves {
  using Parts = Eigen::Array<double, kAtOnce, 1>;
  Parts real = Parts::Zero();
  Parts imaginary = Parts::Zero();

  static Waves all(Complex z) { return {Parts::Constant(z.real()), Parts::Constant(z.imag())}; }
  Complex operator[](int i) const { return {real[i], imaginary[i]}; }
  Waves conjugate() const { return {real, -imaginary}; }
  Waves reciprocal() const {
    const Parts scale = (real.square() + imaginary.square()).inverse();
    return {scale * real, -scale * imaginary};
  }
};
Waves operator+(const Waves& a, const Waves& b) {
  return {a.real + b.real, a.imaginary + b.imaginary};
}
Waves operator-(const Waves& a, double b) { return {a.real - b, a.imaginary}; }
Waves operator*(double a, const Waves& b) { return {a * b.real, a * b.imaginary}; }
Waves operator*(const Waves& a, const Waves& b) {
  return {a.real * b.real - a.imaginary * b.imaginary, a.real * b.imaginary + a.imaginary * b.real};
}
using Sides = std::vector<std::array<Waves, 3>>;  // by state and axis

// Replaces the right sides by (z − T)⁻¹ times them. T is a Schur form, by rows.
[[gnu::flatten]] void solve(const std::vector<double>& triangle, const Waves& z, Sides& sides) {
  const auto size = static_cast<int>(sides.size());
  const auto t = [&](int row, int column) { return triangle[row * size + column]; };
  for (int last = size - 1; last >= 0;) {
    const int first = last > 0 && t(last, last - 1) != 0 ? last - 1 : last;
    for (int row = first; row <= last; ++row) {
      auto [roll, pitch, yaw] = sides[row];
      for (int column = size - 1; column > last; --column) {
        roll = roll + t(row, column) * sides[column][0];
        pitch = pitch + t(row, column) * sides[column][1];
        yaw = yaw + t(row, column) * sides[column][2];
      }
      sides[row] = {roll, pitch, yaw};
    }
    const Waves upper = z - t(first, first);
    const Waves lower = z - t(last, last);
    const Waves inverse =
        (first == last ? lower : upper * lower - t(first, last) * t(last, first)).reciprocal();
    for (int axis = 0; axis < 3; ++axis) {
      const Waves above = sides[first][axis];
      const Waves below = sides[last][axis];
      if (first == last) {
        sides[last][axis] = inverse * below;
        continue;
      }
      sides[first][axis] = inverse * (lower * above + t(first, last) * below);
      sides[last][axis] = inverse * (upper * below + t(last, first) * above);
    }
    last = first - 1;
  }
}

}  // namespace

LoopResponse::LoopResponse(const LinearLoop& loop, int size)
    : size_(size), direct_(loop.steps.size()) {
  using Eigen::MatrixXd;
  const auto period = static_cast<int>(loop.steps.size());
  const auto whole = [&](int step) {
    return Eigen::Map<const MatrixXd>(loop.steps[step].data(), loop.size + 3, loop.size + 3);
  };
  MatrixXd sizes = MatrixXd::Zero(size, size);
  for (int k = 0; k < period; ++k) sizes += whole(k).topLeftCorner(size, size).cwiseAbs();
  const Eigen::VectorXd scales = balancing_scales(sizes);

  MatrixXd transition = MatrixXd::Identity(size, size);
  MatrixXd entered(size, 0);  // three columns for each step so far
  std::vector<MatrixXd> leaving;
  for (int k = 0; k < period; ++k) {
    MatrixXd step = whole(k);
    for (int i = 0; i < size; ++i) {
      step.col(i) *= scales[i];
      step.row(i) /= scales[i];
    }
    const MatrixXd a = step.topLeftCorner(size, size);
    const MatrixXd c = step.bottomLeftCorner(3, size);
    leaving.emplace_back(MatrixXd(c * transition).transpose());
    const MatrixXd answers = c * entered;
    for (int i = 0; i < 3 * k; ++i) direct_[k - i / 3][i % 3] += answers(i % 3, i) / period;
    transition = a * transition;
    entered = a * entered;
    entered.conservativeResize(size, entered.cols() + 3);
    entered.rightCols(3) = step.topRightCorner(size, 3);
  }

  // Most poles lie near 1, and their distance from it is what counts.
  transition.diagonal().array() -= 1;
  Eigen::RealSchur<MatrixXd> schur(size);
  const auto order = isolating_order(transition);
  schur.setMaxIterations(Eigen::Index{400} * size)
      .compute(MatrixXd(order.transpose() * transition * order));
  if (schur.info() != Eigen::Success) return;
  MatrixXd triangle = schur.matrixT();
  triangle.diagonal().array() += 1;
  const MatrixXd back = MatrixXd(order * schur.matrixU()).transpose();
  triangle_ = entries_of(triangle.transpose());
  attitude_ = entries_of(back.leftCols(3));
  for (int k = 0; k < period; ++k) {
    entering_.push_back(entries_of(back * MatrixXd(entered.middleCols(Eigen::Index{3} * k, 3))));
    leaving_.push_back(entries_of(MatrixXd(back * leaving[k]) / period));
  }
  for (int i = 0; i < size; ++i) {
    if (i + 1 == size || triangle(i + 1, i) == 0) {
      poles_.emplace_back(triangle(i, i));
      continue;
    }
    const double half = (triangle(i, i) - triangle(i + 1, i + 1)) / 2;
    const Complex spread =
        std::sqrt(Complex(half * half + triangle(i, i + 1) * triangle(i + 1, i)));
    for (const Complex side : {spread, -spread}) poles_.push_back(triangle(i, i) - half + side);
    ++i;
  }
}

[[gnu::flatten]] std::vector<ByAxis> LoopResponse::at(std::span<const double> angles) const {
  std::vector<ByAxis> answers(angles.size());
  Sides states;
  for (std::size_t first = 0; first < angles.size(); first += kAtOnce) {
    const auto count = static_cast<int>(std::min<std::size_t>(kAtOnce, angles.size() - first));
    Waves z;
    for (int i = 0; i < kAtOnce; ++i) {
      const Complex own = std::polar(1.0, angles[first + i % count]);
      z.real[i] = own.real();
      z.imaginary[i] = own.imag();
    }
    states.assign(size_, {});
    Waves power = Waves::all(1);
    for (const std::vector<double>& entering : entering_) {
      for (int i = 0; i < size_; ++i) {
        for (int axis = 0; axis < 3; ++axis)
          states[i][axis] = states[i][axis] + entering[axis * size_ + i] * power;
      }
      power = power * z;
    }
    solve(triangle_, power, states);
    power = Waves::all(1);
    for (std::size_t k = 0; k < leaving_.size(); ++k, power = power * z.conjugate()) {
      for (int axis = 0; axis < 3; ++axis) {
        Waves sum = Waves::all(direct_[k][axis]);
        for (int i = 0; i < size_; ++i) sum = sum + leaving_[k][axis * size_ + i] * states[i][axis];
        sum = sum * power;
        for (int i = 0; i < count; ++i) answers[first + i][axis] += sum[i];
      }
    }
  }
  return answers;
}

// The residue there of the map from each axis's attitude to itself.
double LoopResponse::lingering_error(Complex pole) const {
  const double offset = 1e-6 * static_cast<double>(direct_.size());
  Sides states(size_);
  for (int i = 0; i < 3 * size_; ++i) states[i % size_][i / size_] = Waves::all(attitude_[i]);
  solve(triangle_, Waves::all((1 + offset) * pole), states);
  ByAxis kept = {};
  for (int i = 0; i < 3 * size_; ++i)
    kept[i / size_] += attitude_[i] * states[i % size_][i / size_][0];
  return offset * (std::abs(kept[0]) + std::abs(kept[1]) + std::abs(kept[2]));
}

}  // namespace koopmc
