# Your own spacecraft. Replace the numbers, which are those of a made-up small satellite.
# Units are SI, and `koopmc run FILE --dry-run` prints every value that is left to its default.
# Any physical number may be a distribution:
#   {uniform: [low, high]}   {normal: [mean, std], min: a, max: b}   {loguniform: [low, high]}
#   {choice: [a, b, c]}      {grid: [a, b, c]}, which sweeps with `runs` in each cell
name: my spacecraft
defaults: craft                     # nothing of the paper's scenario, and controllers sized for this craft
runs: 256
seed: 1

spacecraft:
  inertia: [9, 11, 6]               # kg·m²: the three moments, or the whole matrix
  torque_limit: 0.1                 # N·m on each axis
  inertia_scale: {normal: [1, 0.05]}   # how well the inertia is known

# A large slew takes about 8 √(inertia / torque_limit) seconds, and the steady metrics come from the
# last quarter of the run. The step is the controller's period.
simulation: {duration: 300, step: 0.1}

initial:
  attitude: uniform                 # over all rotations; or [q0, q1, q2, q3], scalar first, or euler_deg
  rate_deg: {uniform: [-0.5, 0.5]}  # deg/s, drawn for each axis

disturbance:                        # amplitude · sin(frequency · t + phase) on each axis
  amplitude: [2e-5, 2e-5, 2e-5]     # N·m
  frequency: 0.0011                 # rad/s: once in a low orbit
  phase_deg: {uniform: [0, 360]}

sensors: {attitude_std: 2e-5, rate_std: 1e-5}   # white noise: half the angle in rad, and rad/s

# All of them meet the same runs and the same noise. `koopmc keys` lists the other types.
controllers: [pakmpc, offset-free, pd]

# With requirements, `run` and `summary` exit 1 unless all are demonstrated. For example:
# requirements:
#   - {metric: pointing_error_deg, max: 0.1, probability: 0.99, confidence: 0.9}
