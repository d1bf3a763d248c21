// Stability margins. With the other axes closed, an axis's open loop is L = −H / (1 + H); see
// loop_response.hpp. So L is real where H is, and |L| = 1 where Re H = −1/2. H changes no faster
// than its distance from the nearest pole allows, which is how no resonance is stepped over.
#pragma once

#include "src/design/loop_response.hpp"
#include "src/model/metric.hpp"

namespace koopmc {

struct ResponsePoint {
  double angle;   // in radians a step, up to π
  ByAxis closed;  // H
};

struct LoopAnalysis {
  MarginValues margins;  // NaN if the poles could not be found
  std::vector<ResponsePoint> response;
};

// `step` is in s.
LoopAnalysis analyse(const LinearLoop& loop, double step);

inline Complex open_loop(Complex closed) { return -closed / (1.0 + closed); }

}  // namespace koopmc
