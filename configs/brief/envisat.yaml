# A servicer has grasped Envisat, and must stop its tumble with thrusters. This is a rigid,
# short form of ../envisat.yaml, to tune on. Figures that name no source are assumed.
name: capturing Envisat
defaults: craft
runs: 512
simulation: {duration: 1200, step: 1}

spacecraft:
  servicer_inertia: [1300, 1500, 1100]   # kg·m²
  torque_limit: [44, 88, 88]             # N·m: 22 N thrusters on arms of 1 m, in one or two pairs
thrusters: {minimum_pulse: 0.02}         # s

target:                                  # Envisat's mass and inertia: ESA's e.Deorbit study
  inertia: [[17023.3, 397.1, -2171.4], [397.1, 124825.7, 344.2], [-2171.4, 344.2, 129112.2]]
capture:
  servicer_mass: 1500                    # kg
  target_mass: 7827.8
  target_inertia_scale: {normal: [1, 0.05]}
  offset: [{normal: [5, 0.2]}, {normal: [0, 0.2]}, {normal: [0, 0.2]}]   # m: from the grasp point
  target_rotation_deg: {normal: [0, 2]}  # how it lies in the gripper
  # Laser ranging found 2.67°/s in 2013, and slowing. This assumes 1.6°/s, about the heaviest axis.
  target_rate_deg: [{normal: [0, 0.2]}, {normal: [0, 0.3]}, {normal: [1.6, 0.2]}]
  closing_velocity: {normal: [0, 0.005]} # m/s: the servicer flies round with it, but for this
initial:
  attitude: [1, 0, 0, 0]                 # the pair is to be held as it was grasped
  rate_deg: [0, 0, 1.6]                  # the servicer has matched the expected tumble

orbit: {period: 6000}                    # s, at 770 km
sensors: {attitude_std: 5e-5, rate_std: 1e-5}
metrics: {settling_band: 0.02}           # about 2°

controllers: [pd, pakmpc, inmpc, offset-free]
requirements:
  - {metric: settling_time, max: 400, probability: 0.99}
