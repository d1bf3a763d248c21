runs: 128
initial: {attitude: uniform, rate: {uniform: [-0.02, 0.02]}}
target: {scale: {uniform: [0.5, 1.5]}, holds: initial}
controllers:
  - type: pd
  - {type: sliding-mode, slope: 0.3}
requirements:
  - {metric: settling_time, max: 60, probability: 0.95, controller: sliding-mode}
