# The paper's scenario. Every value here is also the default.
name: paper
runs: 1
seed: 1
simulation: {duration: 200, step: 0.1}
spacecraft:
  inertia: [[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]]
  servicer_inertia: [405, 405, 405]
  torque_limit: 20
target: {inertia: [36.8, 37.5, 36.8], scale: 1, kp: 0.02, kd: 0.05, holds: reference}
initial:
  attitude: [0.5, 0.5, 0.5, 0.5]
  rate: [0.02, -0.01, -0.01]
disturbance: {scale: 1, amplitude: [0.1, -0.2, 0.15], frequency: [0.075, 0.1, 0.1]}
sensors: {attitude_std: 1e-4, rate_std: 1e-4}
controllers:
  - type: pakmpc
    horizon: 15
    order: 5
    state_weight: 100
    input_weight: 0.01
    interpolation_weight: 1e6
    terminal: {design: riccati, kappa: 0, set: monitor}
    adaptation: {window: 10, forgetting: 0.965, learning_rate: 1e-7, sparsity: 1e-3}
