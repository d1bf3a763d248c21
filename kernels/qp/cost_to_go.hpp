// Where the Riccati recursion keeps P. The cost still to come after a step is ½sᵀPs and a linear
// term, with s the moments of moment_form.hpp. P is symmetric, with a 3×3 block for each pair of
// moments, and is read and written whole at every step of the horizon.
#pragma once

#include "kernels/core/thread_team.hpp"
#include "kernels/core/workspace.hpp"
#include "kernels/qp/triangle.hpp"

namespace koopmc::kernels {

// The lower blocks of such a matrix, with those on the diagonal whole.
template <class Real>
using BlockTriangle = Triangle<Mat3<Real>>;

// The workspace holds it, except on a GPU's thread. That has the first block rows in registers, as
// many as fit without spills, and the last and longest in shared memory.
template <class Real, class Team>
class CostToGo {
  static constexpr int kHeldRows = !kIsThread<Team> ? 0 : (kSinglePrecision<Real> ? 5 : 2);

 public:
  KOOPMC_INLINE CostToGo(Team team, const Alternating<Real, Mat3<Real>>& in_workspace)
      : memory(in_workspace), team_(team) {}

  // Use it only within `body`. Each row is a variable of its own, since nvcc keeps none of more
  // than 8 kB in registers, and an Interleaved Real counts 32 times.
  template <int Row = 0, class Body>
  KOOPMC_INLINE void hold(Body body) {
    if constexpr (Row == kHeldRows) {
      body();
    } else {
      Held<Mat3<Real>, Row + 1> own(nullptr);
      held_[Row] = own.data();
      hold<Row + 1>(body);
    }
  }

  KOOPMC_INLINE Mat3<Real>* row(int i) {
    if constexpr (kIsThread<Team>) {
      if (i < kHeldRows) return held_[i];
      if (i == kThreadBlocks - 1) return reinterpret_cast<Mat3<Real>*>(team_.shared);
    }
    return memory.now + triangle_size(i);
  }

  Alternating<Real, Mat3<Real>> memory;

 private:
  Team team_;
  Mat3<Real>* held_[kThreadBlocks];
};

}  // namespace koopmc::kernels
