#pragma once

#include "src/reference/plant/drive.hpp"

namespace koopmc::reference {

// The straight line with the first two moments of a pulse of height 1 over a substep, at its start,
// middle and end. The pulse lasts for `width` substeps from that one's start.
inline Eigen::RowVector3d pulse_line(double width) {
  const double on = std::clamp(width, 0.0, 1.0);
  const double slope = 12 * on * (on / 2 - 0.5);
  return {on - slope / 2, on, on + slope / 2};
}

// What was requested of thrusters and not yet fired.
class Arrears {
 public:
  template <class Fire>
  Vector3d settle(const Vector3d& share, const Vector3d& request, const Vector3d& limits,
                  Fire fire) {
    const bool lasts = !request.isZero(0);
    const Vector3d asked = lasts ? scaled_into(request + owed_, limits) : share;
    Vector3d fired = fire(asked);
    owed_ = lasts ? Vector3d(asked - fired) : Vector3d::Zero();
    return fired;
  }

 private:
  Vector3d owed_ = Vector3d::Zero();
};

}  // namespace koopmc::reference
