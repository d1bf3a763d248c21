// A vector for each of the last steps.
#pragma once

#include "kernels/core/small.hpp"
#include "kernels/core/workspace.hpp"

namespace koopmc::kernels {

template <class Real, int N>
struct History {
  int slots;
  Vec<Real, N>* values;

  KOOPMC_INLINE History(int count, Workspace<Real>& workspace)
      : slots(count), values(reinterpret_cast<Vec<Real, N>*>(workspace.state(N * count))) {
    workspace.note(Kept::ring, values, N * count, 0, count);
  }

  KOOPMC_INLINE Vec<Real, N>& at(int step) const { return values[step % slots]; }

  // `age` steps before that one, where the age is positive. It is no more than the step.
  KOOPMC_INLINE Vec<Real, N> before(int step, Real age) const {
    Vec<Real, N> found = at(step);
    KOOPMC_ROLLED
    for (int back = 1; back < slots && any(age >= Real(ScalarOf<Real>(back))); ++back) {
      const MaskOf<Real> wanted = age == Real(ScalarOf<Real>(back));
      if (any(wanted)) found = select(wanted, at(step - back), found);
    }
    return found;
  }
};

}  // namespace koopmc::kernels
