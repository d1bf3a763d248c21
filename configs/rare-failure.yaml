# For `koopmc search`: how often does a capture end in a tumble that the PD law takes too long to stop?
name: rare failure
simulation: {duration: 80}
initial:
  attitude: uniform
  rate: {normal: [0, 0.02]}
target:
  scale: {normal: [1, 0.15], max: 1.8}
  holds: initial
disturbance:
  scale: {uniform: [0, 2]}
metrics: {settling_band: 0.05}
controllers: [pd]
requirements:
  - {metric: settling_time, max: 60}
