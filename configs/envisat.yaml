# A servicer has grasped Envisat with a compliant arm. It stops the tumble on thrusters, and then
# holds the pair on wheels. docs/guides/missions.md goes through this file. Figures that name no source are
# assumed.
name: capturing Envisat
defaults: craft
runs: 256
simulation: {duration: 5000, step: 0.5, substeps: 8}

spacecraft:
  servicer_inertia: [1300, 1500, 1100]   # kg·m²
target:                                  # Envisat's mass and inertia: ESA's e.Deorbit study
  inertia: [[17023.3, 397.1, -2171.4], [397.1, 124825.7, 344.2], [-2171.4, 344.2, 129112.2]]
capture:
  servicer_mass: 1500                    # kg
  target_mass: 7827.8
  target_inertia_scale: {normal: [1, 0.05]}
  offset: [{normal: [5, 0.2]}, {normal: [0, 0.1]}, {normal: [0, 0.1]}]   # m: from the grasp point
  target_rotation_deg: {normal: [0, 2]}  # how it lies in the gripper
  # Laser ranging found 2.67°/s in 2013, and slowing. This assumes 1.6°/s, about the heaviest axis.
  target_rate_deg: [{normal: [0, 0.2]}, {normal: [0, 0.3]}, {normal: [1.6, 0.2]}]
  closing_velocity: {normal: [0, 0.005]} # m/s: the servicer flies round with it, but for this
  joint: {position: [1.5, 0, 0], stiffness: 5e4, damping: 2e3}   # m, N·m/rad and N·m·s/rad
initial:
  attitude: uniform
  rate_deg: [0, 0, 1.6]                  # the servicer has matched the expected tumble

thrusters:                               # four pods of three, around the far end of the servicer
  positions: [[-1, 1, 1], [-1, 1, 1], [-1, 1, 1], [-1, -1, 1], [-1, -1, 1], [-1, -1, 1],
              [-1, -1, -1], [-1, -1, -1], [-1, -1, -1], [-1, 1, -1], [-1, 1, -1], [-1, 1, -1]]
  directions: [[1, 0, 0], [0, -1, 0], [0, 0, -1], [1, 0, 0], [0, 1, 0], [0, 0, -1],
               [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 0], [0, -1, 0], [0, 0, 1]]
  force: 22                              # N
  force_error: {normal: [0, 0.03]}
  isp: 220                               # s, of hydrazine
  minimum_pulse: 0.02                    # s
  # A further case, which fails unless it is `known`:
  # failure: {thruster: {choice: [1, 2, 4, 5]}, time: 100, stuck: closed}
wheels:
  axes: [[1, 1, 1], [1, -1, 1], [1, -1, -1], [1, 1, -1]]
  momentum_limit: 100                    # N·m·s
  torque_limit: 1                        # N·m
detumble: {with: thrusters, until_rate_deg: 0.02}
dumping: {with: thrusters, start: 0.8, stop: 0.2}

orbit: {altitude: 770e3, inclination_deg: 98.3, epoch: "2027-03-21T12:00:00"}
goal: {frame: orbit, euler_deg: [0, 90, 0]}   # its long axis to the zenith, which gravity favours

sensors: {attitude_std: 5e-5, rate_std: 1e-5}
metrics: {settling_band: 0.02}           # about 2°
controllers: [pd, pakmpc]
requirements:
  - {metric: peak_joint_torque, max: 600, probability: 0.99}
  - {metric: propellant_kg, max: 1, probability: 0.99}
  - {metric: detumble_time, max: 900, probability: 0.99}
  - {metric: settling_time, max: 4500, probability: 0.99}
