# docs/guides/flight-code.md builds the library, and flies this.
name: flight code
runs: 256
initial: {attitude: uniform, rate: {uniform: [-0.02, 0.02]}}
target: {scale: {uniform: [0.5, 1.5]}}
controllers:
  - type: flight-code
    name: fsw
    library: ./libfsw.so
    parameters: {kp: 200, kd: 550}
    log: [integral_x, integral_y, integral_z]
  - pid
