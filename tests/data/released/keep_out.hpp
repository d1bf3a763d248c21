// How deep a sensor that looks along the body's x axis enters a cone about the Sun; 0 if it stays
// outside.
#pragma once

#include "kernels/metrics/user_metric.hpp"

template <class Real>
struct KeepOut {
  using Scalar = koopmc::kernels::ScalarOf<Real>;

  static constexpr const char* kUnit = "deg";
  // The YAML keys: name, default, lowest and highest value.
  static constexpr koopmc::kernels::Parameter kParameters[] = {{"half_angle_deg", 30, 0, 180},
                                                               {"sun_azimuth_deg", 90, -360, 360},
                                                               {"sun_elevation_deg", 0, -90, 90}};

  Real deepest;  // zero before the first step

  KOOPMC_FN void record(const Scalar* parameters, const koopmc::kernels::Snapshot<Real>& now) {
    using namespace koopmc::kernels;
    const Real azimuth = parameters[1] / 360;
    const Real elevation = parameters[2] / 360;
    const Vec3<Real> sun = in_body_axes(
        now.body.attitude, {cos_turns(elevation) * cos_turns(azimuth),
                            cos_turns(elevation) * sin_turns(azimuth), sin_turns(elevation)});
    const Vec3<Real> sensor = {Real(1), Real(0), Real(0)};
    const Real angle = Real(360 / kPi) * atan(norm(sun - sensor) / norm(sun + sensor));
    deepest = max(deepest, Real(parameters[0]) - angle);
  }

  KOOPMC_FN Real value() const { return deepest; }
};
