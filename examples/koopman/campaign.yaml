# From a log, through a lifting of your own, to a verdict:
#   koopmc episodes craft.yaml -o telemetry.csv
#   koopmc predict campaign.yaml --horizons 15,50
#   koopmc run campaign.yaml
name: from a log
defaults: craft
runs: 128
plugins: [observables.py]
spacecraft: {inertia: [9, 11, 6], torque_limit: 0.1, inertia_scale: {normal: [1, 0.05]}}
simulation: {duration: 200, step: 0.2}
initial: {attitude: uniform, rate_deg: {uniform: [-0.5, 0.5]}}
disturbance: {amplitude: [2e-5, 2e-5, 2e-5], frequency: 0.0011, phase_deg: {uniform: [0, 360]}}
sensors: {attitude_std: 2e-5, rate_std: 1e-5}
controllers:
  - {type: koopman, name: logged, lifting: observables, training: {data: telemetry.csv}}
  - pakmpc
requirements:
  - {metric: pointing_error_deg, max: 0.1, probability: 0.95, confidence: 0.95}
