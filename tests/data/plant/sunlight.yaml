# For experiments/peers/basilisk_mission.py, which writes the trajectory beside it.
defaults: craft
sensors: {attitude_std: 0, rate_std: 0}
metrics: {settling_band: 0.01}
simulation: {duration: 6000, step: 1}
controllers: none
initial: {attitude: [0.8, 0.2, -0.4, 0.4], rate_deg: [0.05, -0.08, 0.1]}
spacecraft: {inertia: [4.2, 3.9, 1.5], torque_limit: 1}
orbit:
  {altitude: 500.0e+3, inclination_deg: 97.4, node_deg: 40, latitude_argument_deg: 70,
   epoch: "2027-05-04T09:30:00", gravity_gradient: false}
environment: {solar_pressure: 4.56e-6}
surfaces:
  - {area: 0.034, normal: [1, 0, 0], center: [0.05, 0, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [-1, 0, 0], center: [-0.05, 0, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [0, 1, 0], center: [0, 0.05, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [0, -1, 0], center: [0, -0.05, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.01, normal: [0, 0, 1], center: [0, 0, 0.19], specular: 0.5, diffuse: 0.2}
  - {area: 0.01, normal: [0, 0, -1], center: [0, 0, -0.15], specular: 0.5, diffuse: 0.2}
