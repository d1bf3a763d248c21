// The poles of a LinearLoop, and H(θ): how each axis's command answers a wave of θ radians a step
// that is added to it. Of a loop that repeats itself only every p steps, H is the part of the
// answer that has the wave's own frequency, and the poles are those of all p steps together.
#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

namespace koopmc {

struct LinearLoop;
using Complex = std::complex<double>;
using ByAxis = std::array<Complex, 3>;

class LoopResponse {
 public:
  // It takes the first `size` states, and holds the others.
  LoopResponse(const LinearLoop& loop, int size);

  // Empty if they could not be found.
  const std::vector<Complex>& poles() const { return poles_; }
  std::vector<ByAxis> at(std::span<const double> angles) const;
  // The share of an error of the attitude that lingers in a pole on the unit circle.
  double lingering_error(Complex pole) const;

 private:
  int size_;
  // With Φ = U T Uᵀ the Schur form of the period's transition. T is by rows, and the rest by
  // columns.
  std::vector<double> triangle_;
  std::vector<double> attitude_;  // the first three rows of U, transposed
  std::vector<std::vector<double>>
      entering_;  // for each step, what d there leaves at the period's end
  std::vector<std::vector<double>> leaving_;  // and the transposed map from its start to y there
  std::vector<std::array<double, 3>>
      direct_;  // y's mean answer to d so many steps before, within a period
  std::vector<Complex> poles_;
};

}  // namespace koopmc
