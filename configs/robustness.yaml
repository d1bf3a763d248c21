# A robustness campaign: a servicer has captured a target of unknown size, at any attitude.
# Every key has a default, from the paper's scenario; `koopmc run FILE --dry-run` prints them all.
# Units are SI. Any physical number may be a distribution:
#   {uniform: [low, high]}   {normal: [mean, std], min: a, max: b}   {loguniform: [low, high]}
#   {choice: [a, b, c]}      {grid: [a, b, c]}, which sweeps with `runs` in each cell
name: robustness
runs: 1024
seed: 1

simulation: {duration: 200, step: 0.1}

initial:
  attitude: uniform                 # over all rotations; or [q0, q1, q2, q3], or euler_deg
  rate: {uniform: [-0.02, 0.02]}    # rad/s, drawn for each axis

target:
  scale: {uniform: [0.5, 1.5]}      # of the inertia that the target adds, which no controller knows
  holds: initial                    # its own controller fights the slew; or reference, or none

disturbance:
  scale: {uniform: [0, 2]}

sensors: {attitude_std: 1e-4, rate_std: 1e-4}

# All of them meet the same runs and the same noise.
# Other types: offset-free, inmpc, dcm, edmd, kmae, none.
controllers:
  - type: pakmpc
  - type: nonadaptive
  - type: pd

# With requirements, `run` and `summary` exit 1 unless all are demonstrated. For example:
# requirements:
#   - {metric: attitude_error, max: 0.03, probability: 0.9973, confidence: 0.9}
