// The angle to the goal over the steady part, in degrees: its RMS, and the ECSS indices. APE is the
// largest error about any axis, MPE the largest mean of a window, and RPE the largest departure
// from a window's mean. The RMS is of the control steps, and the indices see every substep.
//
// A window is W steps long and is cut into K blocks; block b starts ⌊bW/K⌋ steps into it. A window
// starts with every block, so it is always the newest K blocks, and no sample is stored. One more
// window ends with each steady stretch. With K = 1 the windows follow each other, and a rest is
// left out.
#pragma once

#include "kernels/core/trig.hpp"
#include "kernels/metrics/metric.hpp"

namespace koopmc::kernels {

inline constexpr int kMostWindowBlocks = 20;  // windows then overlap by 90% at the least

template <class Real>
class Pointing : public Metric {
  static constexpr int kAbsolute = 0, kMean = 1, kRelative = 2;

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
  struct Shape {
    int window;  // W
    int blocks;  // K
  };
  static constexpr int kColumns = 4 + 3 * 3;

  KOOPMC_INLINE void record(const Moment<Real>& now) {
    if (now.steady < 0) return;
    const Vec3<Real> pointing = add_sample(now, 0, now.error.attitude);
    squares_.add(dot(pointing, pointing));
  }

  KOOPMC_INLINE void glimpse(const Glimpse<Real>& now) {
    if (now.steady >= 0) add_sample(now, now.substep, now.error);
  }

  KOOPMC_INLINE void finish(const Ending<Real>& end, Real* values) const {
    values[0] = sqrt(squares_.total / end.steady_steps);
    KOOPMC_UNROLL
    for (int i = 0; i < 3; ++i) {
      values[1 + i] = largest_magnitude(indices_[i]);
      store(indices_[i], values + 4 + 3 * i);
    }
  }

 private:
  // Returns the error as a rotation vector, in degrees.
  template <class State>
  KOOPMC_INLINE Vec3<Real> add_sample(const State& now, int substep, const Quat<Real>& error) {
    const Vec3<Real> pointing = Real(180 / kPi) * rotation_vector(error);
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) raise(kAbsolute, axis, abs(pointing[axis]));
    record_windows(shape_in<Shape>(now.own), now.steady, now.steady_left, substep,
                   now.job.simulation.samples_in_step(), pointing);
    return pointing;
  }

  // `index` counts the steps of the stretch, and `left` those to come, this one included.
  KOOPMC_INLINE void record_windows(const Shape& shape, int index, int left, int sample,
                                    int samples, const Vec3<Real>& pointing) {
    const bool starts_step = sample == 0;
    const bool ends_step = sample + 1 == samples;
    const int width = shape.window;
    const int blocks = shape.blocks;
    const int position = index % width;
    const int block = ((position + 1) * blocks - 1) / width;
    const bool starts_block = starts_step && position == block * width / blocks;
    const bool ends_window =
        ends_step && position + 1 == (block + 1) * width / blocks && index + 1 >= width;
    KOOPMC_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      Stretch* own = stretches_[axis];
      own[block].add(pointing[axis], starts_block);
      if (ends_window) {
        Stretch window = own[0];
        KOOPMC_ROLLED
        for (int other = 1; other < blocks; ++other) window = window.joined(own[other]);
        judge(axis, window, width, samples);
      }
      if (blocks == 1 || left > width) continue;
      own[blocks].add(pointing[axis], starts_step && left == width);
      if (ends_step && left == 1) judge(axis, own[blocks], width, samples);
    }
  }

  KOOPMC_INLINE void judge(int axis, const Stretch& window, int width, int samples) {
    const Real mean = window.sum / Real(ScalarOf<Real>(width) * ScalarOf<Real>(samples));
    raise(kMean, axis, abs(mean));
    raise(kRelative, axis, max(window.high - mean, mean - window.low));
  }

  KOOPMC_INLINE void raise(int index, int axis, Real value) {
    indices_[index][axis] = max(indices_[index][axis], value);
  }

  CompensatedSum<Real> squares_;
  Vec<Vec3<Real>, 3> indices_;
  Stretch stretches_[3][kMostWindowBlocks + 1];  // [axis][each block, then the last window]
};

}  // namespace koopmc::kernels
