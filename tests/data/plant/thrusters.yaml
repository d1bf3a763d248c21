# For experiments/peers/basilisk_mission.py, which writes the trajectory beside it.
defaults: craft
sensors: {attitude_std: 0, rate_std: 0}
metrics: {settling_band: 0.01}
simulation: {duration: 20, step: 1, substeps: 20}
plugins: [mission_laws.py]
controllers: {type: constant, torque: [3, -2, 1.5]}
initial: {attitude: [1, 0, 0, 0], rate_deg: [1, -2, 0.5]}
spacecraft: {inertia: [1300, 1500, 1100]}
thrusters:
  positions: [[0, 1, 0], [0, -1.2, 0.1], [0.2, 0, 1], [0, 0.1, -0.9], [1.1, 0, 0], [-1, 0.2, 0], [1, 1, 1]]
  directions: [[0, 0.1, 1], [0, 0, 1], [1, 0, 0], [1, 0.2, 0], [0, 1, 0], [0, 1, 0.1], [1, -1, 0.2]]
  force: 10
  force_error: [0.02, -0.03, 0.01, 0.04, -0.02, 0, -0.9]
  isp: 220
  failure: {thruster: 6, time: 0, stuck: open}
