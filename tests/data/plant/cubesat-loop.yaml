# For experiments/peers/basilisk_mission.py, which writes the trajectory beside it.
defaults: craft
sensors: {attitude_std: 0, rate_std: 0}
metrics: {settling_band: 0.01}
simulation: {duration: 17000, step: 1, substeps: 2}
plugins: [mission_laws.py]
controllers: {type: rodrigues, nominal_inertia: 0.03}
initial: {attitude: [0.8, 0.2, -0.4, 0.4], rate_deg: [3, -4, 2]}
spacecraft: {inertia: [0.042, 0.042, 0.0067], dipole: [0.004, -0.003, 0.005]}
orbit:
  {altitude: 500.0e+3, inclination_deg: 97.4, node_deg: 40, latitude_argument_deg: 70,
   epoch: "2027-05-04T09:30:00"}
environment: {magnetic_field: dipole, density: 1.0e-12, solar_pressure: 4.56e-6}
surfaces:
  - {area: 0.034, normal: [1, 0, 0], center: [0.05, 0, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [-1, 0, 0], center: [-0.05, 0, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [0, 1, 0], center: [0, 0.05, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.034, normal: [0, -1, 0], center: [0, -0.05, 0.02], specular: 0.1, diffuse: 0.2}
  - {area: 0.01, normal: [0, 0, 1], center: [0, 0, 0.19], specular: 0.5, diffuse: 0.2}
  - {area: 0.01, normal: [0, 0, -1], center: [0, 0, -0.15], specular: 0.5, diffuse: 0.2}
wheels:
  {axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], momentum_limit: 0.015, torque_limit: 0.004,
   viscous_friction: 1.0e-3}
magnetorquers: {dipole_limit: 0.2}
detumble: {with: magnetorquers, until_rate_deg: 0.5}
dumping: {with: magnetorquers, gain: 1.0e-3}
goal: {frame: orbit}
