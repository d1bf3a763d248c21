# An agile imager looks at four scenes in turn. The Sun blinds its star tracker at one of them, and
# one of its four wheels fails on the way.
# docs/start/engineer.md goes through this file. Figures that name no source are assumed.
name: agile imager
defaults: craft
runs: 1024
simulation: {duration: 640, step: 0.2, substeps: 5}

spacecraft:
  inertia: [[120, 2, -1], [2, 110, 3], [-1, 3, 80]]   # kg·m²
  inertia_scale: {normal: [1, 0.03]}
flexible:                                # the solar arrays' first mode
  - {frequency: {uniform: [9, 12]}, damping: 0.01, coupling: [1.5, 0, 0.5]}

wheels:                                  # the figures of Honeywell's HR16
  axes: [[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]]
  momentum_limit: 50                     # N·m·s
  torque_limit: 0.2                      # N·m
  friction: {normal: [5e-4, 1e-4]}       # N·m
  momentum: [10, -10, 10, -10]           # sums to nothing, and keeps each wheel's friction from reversing
  failure: {wheel: {choice: [0, 1, 2, 3]}, time: {uniform: [0, 480]}, known: true}

orbit:                                   # Sun-synchronous, over the morning side
  altitude: 690e3                        # m
  inclination_deg: 98.1
  node_deg: 157.5
  latitude_argument_deg: 160
  epoch: "2027-03-21T12:00:00"
goal:                                    # roll and pitch off nadir
  - {time: 0, frame: orbit, euler_deg: [15, 0, 0]}
  - {time: 160, frame: orbit, euler_deg: [-10, 10, 0]}
  - {time: 320, frame: orbit, euler_deg: [5, -10, 0]}
  - {time: 480, frame: orbit, euler_deg: [20, 5, 0]}
initial: {attitude: [1, 0, 0, 0], rate: [0, -0.001065, 0]}   # at nadir

sensors:
  attitude_std: [1e-5, 1e-5, 8e-5]       # on q_v: 4 arcseconds, and 33 about the boresight
  attitude_bias_deg: {normal: [0, 0.001]}   # how it is mounted
  attitude_period: 0.4                   # s
  attitude_delay: 0.2
  tracker: {boresight: [0, 0, -1], sun_exclusion_deg: 25, max_rate_deg: 0.5}
  rate_std: 2e-6                         # rad/s
  gyro_bias_deg: {normal: [0, 3e-4]}     # 1°/h
  gyro_random_walk: 1e-9                 # rad/s/√s
  gyro_scale_error: {normal: [0, 5e-5]}
navigation: {filter: mekf}

metrics:
  slew_time: 120                         # s: each scene is imaged from then until the next slew
  window: 2                              # s: one image
controllers:                             # all ten times as stiff as their defaults
  - {type: pd, input_weight: 1}
  - {type: pakmpc, input_weight: 1}
  - {type: offset-free, input_weight: 1}
requirements:                            # the indices of ECSS-E-ST-60-10C, in 99.73% of runs
  - {metric: ape_deg, max: 0.015}
  - {metric: rpe_deg, max: 0.0005}
  - {metric: ake_deg, max: 0.012}
