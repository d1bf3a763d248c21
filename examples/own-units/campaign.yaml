# A 3U CubeSat with an uncertain residual dipole slews past the Sun. The figures are assumed.
defaults: craft
runs: 128
spacecraft: {inertia: [0.007, 0.035, 0.035], torque_limit: 0.001}
simulation: {duration: 120}
initial: {euler_deg: [0, {uniform: [-20, 20]}, {uniform: [100, 140]}]}
torques:
  magnetic:
    dipole_x: {normal: [0, 0.05]}
    dipole_y: {normal: [0, 0.05]}
    dipole_z: {normal: [0, 0.05]}
metrics:
  keep_out_deg: {half_angle_deg: 25, sun_azimuth_deg: 60, sun_elevation_deg: 28}
controllers: [pd, nonadaptive]
requirements:
  - {metric: keep_out_deg, max: 0, probability: 0.95}
