# A servicer has captured a target of unknown size, at any attitude, and its actuators are late.
# Which controller should bring the pair to rest, and does it meet the requirement?
# Every key has a default, from the paper's scenario; `koopmc run FILE --dry-run` prints them all.
# Units are SI. Any physical number may be a distribution:
#   {uniform: [low, high]}   {normal: [mean, std], min: a, max: b}   {loguniform: [low, high]}
#   {choice: [a, b, c]}      {grid: [a, b, c]}, which sweeps with `runs` in each cell
name: capturing a target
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

actuators:
  delay: {uniform: [0, 0.5]}        # s

sensors: {attitude_std: 1e-4, rate_std: 1e-4}

# All of them meet the same runs and the same noise. These are their default settings: for a fair
# contest, `koopmc tune` them first. `koopmc keys` lists the other types.
controllers: [pakmpc, pid, tolerant]

# `run` exits 1 unless each is demonstrated. Lower this bound to 45, and the report says why runs fail.
requirements:
  - {metric: settling_time, max: 90, probability: 0.95, confidence: 0.9}
