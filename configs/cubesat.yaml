# A 3U CubeSat tumbles out of its dispenser, stops that with B-dot, and then points to nadir for a
# day, while its magnetorquers unload its wheels. docs/guides/missions.md goes through this file. Figures
# that name no source are assumed.
name: 3U CubeSat, from tip-off to a day at nadir
defaults: craft
runs: 256
simulation: {duration: 90000, step: 1}   # an hour to detumble and turn, and then a day

orbit:                                   # Sun-synchronous, at any local time
  altitude: 500e3                        # m
  inclination_deg: 97.4
  node_deg: {uniform: [0, 360]}
  latitude_argument_deg: {uniform: [0, 360]}
  epoch: "2027-03-21T12:00:00"
environment:
  magnetic_field: igrf
  density: {loguniform: [2e-13, 2e-12]}  # kg/m³, from a quiet Sun to an active one
  solar_pressure: 4.56e-6                # N/m²

spacecraft:
  inertia: [0.042, 0.042, 0.0067]        # kg·m²: 4 kg, spread evenly over 10 × 10 × 34 cm
  inertia_scale: {normal: [1, 0.05]}
  dipole: {normal: [0, 0.005]}           # A·m²
surfaces:                                # the centre of mass is 2 cm from the middle
  - {area: 0.034, normal: [1, 0, 0], center: [0.05, 0, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [-1, 0, 0], center: [-0.05, 0, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [0, 1, 0], center: [0, 0.05, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [0, -1, 0], center: [0, -0.05, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.01, normal: [0, 0, 1], center: [0, 0, 0.19], specular: 0.5, diffuse: 0.2}
  - {area: 0.01, normal: [0, 0, -1], center: [0, 0, -0.15], specular: 0.5, diffuse: 0.2}

wheels:                                  # the limits of Blue Canyon's RWP015
  axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
  momentum_limit: 0.015                  # N·m·s
  torque_limit: 0.004                    # N·m
  friction: {uniform: [2e-6, 1e-5]}      # N·m
  viscous_friction: 1e-3                 # N·m for each N·m·s
magnetorquers: {dipole_limit: 0.2}       # A·m²
actuators: {misalignment_deg: {normal: [0, 0.5]}}

initial:
  attitude: uniform
  rate_deg: {uniform: [-5, 5]}           # the tip-off, on each axis
detumble: {with: magnetorquers, until_rate_deg: 0.5}
dumping: {with: magnetorquers, gain: 1e-3}
goal: {frame: orbit}                     # x along the velocity, z to nadir

sensors:
  attitude_std: 5e-5                     # on q_v: 20 arcseconds
  rate_std: 5e-5                         # rad/s
  gyro_bias_deg: {normal: [0, 0.002]}    # what calibration leaves
  field_std: 5e-8                        # T

metrics: {slew_time: 3600, settling_band: 0.01}
controllers: [{type: pd, input_weight: 1e3}]   # far stiffer than its default, against the friction
requirements:
  - {metric: detumble_time, max: 3300, probability: 0.99}
  - {metric: ape_deg, max: 1, probability: 0.99}
  - {metric: wheel_saturation_time, max: 0, probability: 0.99}
