runs: 3
plugins: [laws.py]
simulation: {duration: 5}
initial: {euler_deg: {uniform: [-5, 5]}, rate: 0.01}
metrics: {settling_band: 0.01}
torques: {slosh: {frequency: {uniform: [0.5, 1.5]}}}
controllers: [adaptive]
