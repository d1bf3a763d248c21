// The ECSS indices over windows of the steady part: MPE, the largest mean of a window, and RPE, the
// largest departure from a window's mean.
//
// A window is W steps long and is cut into K blocks; block b starts ⌊bW/K⌋ steps into it. A window
// starts with every block, so it is always the newest K blocks, and no sample is stored. One more
// window ends with the run. With K = 1 the windows follow each other, and a rest is left out.
#pragma once

#include "kernels/outcome.hpp"

namespace koopmc::kernels {

template <class Real>
class PointingWindows {
  struct Stretch {
    Real sum;
    Real low;
    Real high;

    KOOPMC_INLINE void add(Real value, bool first) {
      *this = first ? Stretch{value, value, value} : joined({value, value, value});
    }
    KOOPMC_INLINE Stretch joined(const Stretch& other) const {
      return {sum + other.sum, min(low, other.low), max(high, other.high)};
    }
  };

 public:
  KOOPMC_FN PointingWindows(const SimulationShape& shape, Workspace<Real>& workspace)
      : shape_(shape),
        stretches_(reinterpret_cast<Stretch*>(workspace.state(9 * (shape.window_blocks + 1)))) {}

  // `index` counts the steady steps, and `pointing` is the error about each axis.
  KOOPMC_INLINE void record(int index, const Vec3<Real>& pointing, Outcome<Real>& outcome) const {
    const int width = shape_.pointing_window;
    const int blocks = shape_.window_blocks;
    const int position = index % width;
    const int block = ((position + 1) * blocks - 1) / width;
    const bool starts_block = position == block * width / blocks;
    const bool ends_window = position + 1 == (block + 1) * width / blocks && index + 1 >= width;
    const int in_last = index - (shape_.steps - first_steady_step(shape_.steps) - width);
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      Stretch* own = stretches_ + axis * (blocks + 1);
      own[block].add(pointing[axis], starts_block);
      if (ends_window) {
        Stretch window = own[0];
        KOOPMC_ROLLED
        for (int other = 1; other < blocks; ++other) window = window.joined(own[other]);
        judge(window, outcome);
      }
      if (blocks == 1 || in_last < 0) continue;
      own[blocks].add(pointing[axis], in_last == 0);
      if (in_last + 1 == width) judge(own[blocks], outcome);
    }
  }

 private:
  KOOPMC_INLINE void judge(const Stretch& window, Outcome<Real>& outcome) const {
    const Real mean = window.sum / Real(ScalarOf<Real>(shape_.pointing_window));
    outcome.mpe_deg = max(outcome.mpe_deg, abs(mean));
    outcome.rpe_deg = max(outcome.rpe_deg, max(window.high - mean, mean - window.low));
  }

  const SimulationShape& shape_;
  Stretch* stretches_;  // [axis][each block, then the last window]
};

}  // namespace koopmc::kernels
