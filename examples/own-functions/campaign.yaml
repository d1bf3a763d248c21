# koopmc run campaign.yaml
name: own-functions
runs: 256
plugins: [laws.py]
initial:
  attitude: uniform
  rate: {uniform: [-0.02, 0.02]}
sensors: {attitude_std: 1e-4, rate_std: 1e-4}
torques:
  slosh: {frequency: {uniform: [0.5, 1.5]}}
controllers: [my_pid, adaptive, kalman, policy, tolerant]
requirements:
  - {metric: peak_power, max: 10, probability: 0.95}
