# It stands in for a real craft, so that there is a log:
#   koopmc episodes craft.yaml -o telemetry.csv
defaults: craft
spacecraft: {inertia: [9, 11, 6], torque_limit: 0.1}
simulation: {step: 0.2}
disturbance: {amplitude: [2e-5, 2e-5, 2e-5], frequency: 0.0011}
