# The robustness campaign on a plant with all that the paper leaves out. Each effect is off by default.
name: stress
runs: 1024
seed: 1

simulation: {duration: 200, step: 0.1, substeps: 2}   # the fastest mode sets the substeps

initial:
  attitude: uniform
  rate: {uniform: [-0.02, 0.02]}
target:
  scale: {uniform: [0.5, 1.5]}
  holds: initial
disturbance:
  scale: {uniform: [0, 2]}

actuators:
  lag: {uniform: [0, 0.5]}                  # s, first order
  delay: {uniform: [0, 0.5]}                # s
  scale_error: {normal: [0, 0.05]}          # on each axis
  misalignment_deg: {normal: [0, 2]}
fault:
  time: {uniform: [0, 120]}                 # s
  effectiveness: [{uniform: [0.3, 1]}, 1, 1]
sensors:
  gyro_bias_deg: {normal: [0, 0.005]}       # deg/s
  gyro_random_walk: 1e-6                    # rad/s per √s
flexible:
  - {frequency: {uniform: [1, 4]}, damping: 0.005, coupling: [{uniform: [0, 12]}, 2, 4]}
  - {frequency: 8, damping: 0.01, coupling: [1, 6, -3]}
inertia_step:
  time: 100
  scale: {uniform: [0.8, 1.3]}              # of the second moment of mass along each axis

controllers: [pakmpc, nonadaptive, dcm, edmd, kmae, inmpc, pd, offset-free]
