// Maximises one variable subject to linear matrix inequalities, with DSDP.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

namespace koopmc {

// An affine function of the variables whose value must be positive semidefinite.
using MatrixInequality = std::function<Eigen::MatrixXd(const Eigen::VectorXd&)>;

// The objective is the last variable. The caller checks the result against its inequalities.
Eigen::VectorXd maximise_last(int variables, const std::vector<MatrixInequality>& inequalities);

}  // namespace koopmc
