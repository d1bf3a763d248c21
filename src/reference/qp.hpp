// The textbook primal active-set method for  min ½xᵀHx + fᵀx,  lower ≤ x ≤ upper,  G x ≤ h.
#pragma once

#include "src/reference/algebra.hpp"

namespace koopmc::reference {

struct Qp {
  Matrix hessian;
  Vector linear;
  Vector lower;
  Vector upper;
  Matrix rows;
  Vector limits;
};

struct QpSolution {
  Vector x;
  int iterations = 0;
  bool optimal = false;
};

// `start` must be feasible. Its variables that lie on a bound are the first working set.
QpSolution solve(const Qp& qp, const Vector& start);

}  // namespace koopmc::reference
