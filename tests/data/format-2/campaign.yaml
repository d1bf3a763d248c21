# The release at f5dc707 wrote the files beside this one, with KOOPMC_ISA=sse2 and --backend cpu:
#   whole.db, and its export whole.csv   run
#   shard-0.db, shard-1.db               run --shard I/2
#   partial.db                           merge shard-1.db
# It has each part whose flight was corrected later: a capture with a mode, wheels that are full or
# weak, a moving goal, substeps, and a network whose output passes ±1.
defaults: craft
runs: 4
simulation: {duration: 6, step: 0.2, substeps: 2}
spacecraft: {servicer_inertia: [100, 120, 80]}
target: {inertia: [20, 30, 25]}
capture: {servicer_mass: 300, target_mass: 50, offset: [1, 0, 0], target_rate_deg: [0, 0, {uniform: [0.2, 0.4]}]}
flexible: [{frequency: 1, damping: 0.01, coupling: [0, 0, 3]}]
wheels: {axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], momentum_limit: 0.6, torque_limit: [1, 1.5, 2, 0.3]}
initial: {euler_deg: {uniform: [20, 40]}, rate_deg: [0, 0, 0.05]}
goal: {rate_deg: [0, 0, 0.1]}
metrics: {window: 1}
controllers:
  - {type: pid, kp: {grid: [1, 2]}, kd: 10, ki: 0.2}
  - offset-free
  - type: network
    weights: "data:;base64,SAAAAAAAAAB7IjAud2VpZ2h0IjogeyJkdHlwZSI6ICJGMzIiLCAic2hhcGUiOiBbMywgNl0sICJkYXRhX29mZnNldHMiOiBbMCwgNzJdfX0AAADBAAAAgAAAAIAAAPDBAAAAgAAAAIAAAACAAAAAwQAAAIAAAACAAADwwQAAAIAAAACAAAAAgAAAAMEAAACAAAAAgAAA8ME="
requirements: [{metric: peak_rate, max: 0.12, probability: 0.3}]
