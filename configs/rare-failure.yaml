# For `koopmc search`: how often does the slew turn faster than the appendages can bear?
name: rare failure
simulation: {duration: 20}
initial:
  attitude: uniform
  rate: {normal: [0, 0.02]}
target:
  scale: {normal: [1, 0.15], max: 1.8}
  holds: initial
disturbance:
  scale: {uniform: [0, 2]}
controllers: [pd]
requirements:
  - {metric: peak_rate, max: 0.325}
