#include "src/design/sdp.hpp"

#include <dsdp5.h>

#include <deque>
#include <memory>
#include <mutex>

#include "src/support/errors.hpp"

namespace koopmc {

Eigen::VectorXd maximise_last(int variables, const std::vector<MatrixInequality>& inequalities) {
  static std::mutex solver_has_globals;
  const std::lock_guard lock(solver_has_globals);
  const auto check = [](int code) {
    if (code != 0) fail("the SDP solver stopped with error {}", code);
  };
  std::deque<std::vector<double>> packed;  // DSDP keeps pointers into these
  DSDP solver = nullptr;
  check(DSDPCreate(variables, &solver));
  const std::unique_ptr<DSDP_C, int (*)(DSDP)> owner(solver, DSDPDestroy);
  SDPCone cone = nullptr;
  check(DSDPCreateSDPCone(solver, static_cast<int>(inequalities.size()), &cone));
  int block = 0;
  for (const MatrixInequality& inequality : inequalities) {
    const Eigen::MatrixXd constant = inequality(Eigen::VectorXd::Zero(variables));
    const auto size = static_cast<int>(constant.rows());
    check(SDPConeSetBlockSize(cone, block, size));
    // DSDP's form is C − Σ y_k A_k ⪰ 0, with C as matrix 0.
    for (int k = 0; k <= variables; ++k) {
      const Eigen::MatrixXd matrix =
          k == 0 ? constant
                 : Eigen::MatrixXd(constant - inequality(Eigen::VectorXd::Unit(variables, k - 1)));
      if (matrix.isZero(0)) continue;
      std::vector<double>& values = packed.emplace_back();
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j <= i; ++j) values.push_back(matrix(i, j));
      }
      check(SDPConeSetADenseVecMat(cone, block, k, size, 1, values.data(),
                                   static_cast<int>(values.size())));
    }
    ++block;
  }
  check(DSDPSetDualObjective(solver, variables, 1));
  check(DSDPSetGapTolerance(solver, 1e-10));
  check(DSDPSetup(solver));
  check(DSDPSolve(solver));
  Eigen::VectorXd solution(variables);
  check(DSDPGetY(solver, solution.data(), variables));
  return solution;
}

}  // namespace koopmc
