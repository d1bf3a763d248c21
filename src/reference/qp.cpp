#include "src/reference/qp.hpp"

#include <vector>

namespace koopmc::reference {
namespace {

struct WorkingSet {
  Eigen::VectorXi side;  // −1, 0 or +1 for each variable
  std::vector<int> rows;
};

// The step to the minimum on the working set, and the multipliers of its rows.
bool newton_step(const Qp& qp, const WorkingSet& set, const Vector& x, Vector& step,
                 Vector& multipliers) {
  std::vector<int> free;
  for (int i = 0; i < x.size(); ++i) {
    if (set.side[i] == 0) free.push_back(i);
  }
  const Eigen::LLT<Matrix> factor(Matrix(qp.hessian(free, free)));
  const Vector gradient = qp.hessian * x + qp.linear;
  Vector whitened = factor.matrixL().solve(Vector(-gradient(free)));
  multipliers.resize(0);
  if (!set.rows.empty()) {
    const Matrix normals = factor.matrixL().solve(qp.rows(set.rows, free).transpose());
    const Eigen::HouseholderQR<Matrix> qr(normals);
    multipliers = qr.solve(whitened);
    whitened.applyOnTheLeft(qr.householderQ().transpose());
    whitened.head(std::min(normals.cols(), normals.rows())).setZero();
    whitened.applyOnTheLeft(qr.householderQ());
  }
  step = Vector::Zero(x.size());
  step(free) = Vector(factor.matrixU().solve(whitened));
  return factor.info() == Eigen::Success && step.allFinite();
}

// Goes as far along the step as is feasible and adds what blocks it. False if nothing does.
bool move(const Qp& qp, const Vector& step, Vector& x, WorkingSet& set) {
  const auto size = static_cast<int>(x.size());
  double length = 1;
  int blocking = -1;
  const auto consider = [&](int index, double room, double approach) {
    if (approach <= 0 || std::max(room, 0.0) >= length * approach) return;
    length = std::max(room, 0.0) / approach;
    blocking = index;
  };
  for (int i = 0; i < size; ++i) {
    consider(i, step[i] > 0 ? qp.upper[i] - x[i] : x[i] - qp.lower[i], std::abs(step[i]));
  }
  for (int r = 0; r < qp.rows.rows(); ++r) {
    const double approach = qp.rows.row(r).dot(step);
    // A row that depends on the working set is approached by rounding errors alone.
    const bool real = approach > 1e-11 * qp.rows.row(r).cwiseAbs().dot(step.cwiseAbs());
    if (real && std::find(set.rows.begin(), set.rows.end(), r) == set.rows.end()) {
      consider(size + r, qp.limits[r] - qp.rows.row(r).dot(x), approach);
    }
  }
  x += length * step;
  if (blocking >= size) {
    set.rows.push_back(blocking - size);
  } else if (blocking >= 0) {
    set.side[blocking] = step[blocking] > 0 ? 1 : -1;
    x[blocking] = step[blocking] > 0 ? qp.upper[blocking] : qp.lower[blocking];
  }
  return blocking >= 0;
}

// Releases the constraint whose multiplier is most wrong. False if none is.
bool release(const Qp& qp, const Vector& x, const Vector& multipliers, WorkingSet& set) {
  Vector gradient = qp.hessian * x + qp.linear;
  const Vector scale = qp.hessian.cwiseAbs() * x.cwiseAbs() + qp.linear.cwiseAbs();
  if (!set.rows.empty())
    gradient += qp.rows(set.rows, Eigen::indexing::all).transpose() * multipliers;
  double worst = 1e-13;
  Eigen::Index found = -1;
  for (Eigen::Index i = 0; i < x.size() + multipliers.size(); ++i) {
    if (i < x.size() && qp.lower[i] == qp.upper[i]) continue;
    const double wrong = i < x.size()
                             ? set.side[i] * gradient[i] / scale[i]
                             : -multipliers[i - x.size()] / multipliers.cwiseAbs().maxCoeff();
    if (wrong > worst) {
      found = i;
      worst = wrong;
    }
  }
  if (found >= x.size()) {
    set.rows.erase(set.rows.begin() + (found - x.size()));
  } else if (found >= 0) {
    set.side[found] = 0;
  }
  return found >= 0;
}

}  // namespace

QpSolution solve(const Qp& qp, const Vector& start) {
  QpSolution solution = {start};
  WorkingSet set = {Eigen::VectorXi::Zero(start.size()), {}};
  for (int i = 0; i < start.size(); ++i)
    set.side[i] = start[i] == qp.lower[i] ? -1 : (start[i] == qp.upper[i] ? 1 : 0);
  Vector step;
  Vector multipliers;
  const Eigen::Index limit = 100 * (start.size() + qp.rows.rows());
  while (!solution.optimal && solution.iterations++ < limit &&
         newton_step(qp, set, solution.x, step, multipliers)) {
    solution.optimal =
        !move(qp, step, solution.x, set) && !release(qp, solution.x, multipliers, set);
  }
  return solution;
}

}  // namespace koopmc::reference
