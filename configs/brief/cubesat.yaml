# A 3U CubeSat turns to nadir after its detumbling, and holds it on three wheels. This is one phase
# of ../cubesat.yaml, short enough to tune on. Figures that name no source are assumed.
name: 3U CubeSat at nadir
defaults: craft
runs: 512
simulation: {duration: 600, step: 0.2}

spacecraft:
  inertia: [0.042, 0.042, 0.0067]        # kg·m²: 4 kg, spread evenly over 10 × 10 × 34 cm
  inertia_scale: {normal: [1, 0.05]}
wheels:                                  # the limits of Blue Canyon's RWP015
  axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
  momentum_limit: 0.015                  # N·m·s
  torque_limit: 0.004                    # N·m
  momentum: {uniform: [-0.002, 0.002]}
  friction: {uniform: [2e-6, 1e-5]}      # N·m
actuators: {misalignment_deg: {normal: [0, 0.5]}}

orbit: {period: 5677}                    # s, at 500 km
goal: {frame: orbit}                     # x along the velocity, z to nadir
initial:
  attitude: uniform
  rate_deg: {uniform: [-1, 1]}
disturbance:                             # drag and a residual dipole
  amplitude: {uniform: [2e-7, 1e-6]}     # N·m
  frequency: 0.0022                      # rad/s: twice an orbit
  phase_deg: {uniform: [0, 360]}

sensors:
  attitude_std: 5e-5                     # on q_v: 20 arcseconds
  attitude_period: 1                     # s
  attitude_delay: 0.2
  rate_std: 1e-4                         # rad/s
  gyro_bias_deg: {normal: [0, 0.002]}    # what calibration leaves

metrics: {settling_band: 0.005}          # about 0.6°
controllers: [pd, pakmpc, offset-free]
requirements:
  - {metric: ape_deg, max: 0.2, probability: 0.99}
  - {metric: wheel_saturation_time, max: 0, probability: 0.99}
