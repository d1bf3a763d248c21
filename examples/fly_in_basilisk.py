"""Flies pakmpc in Basilisk (`pip install bsk`), and checks the flight against KoopMC's own."""

import sys

import numpy as np
from Basilisk.simulation import extForceTorque, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros

import koopmc

INERTIA = [[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]]
STEPS = 600
CONFIG = {
    "simulation": {"duration": STEPS / 10},
    "spacecraft": {"inertia": INERTIA},
    "initial": {"attitude": [0.5, 0.5, 0.5, 0.5], "rate": [0.02, -0.01, -0.01]},
    "target": {"holds": "none"},
    "disturbance": {"scale": 0},
    "sensors": {"attitude_std": 0, "rate_std": 0},
    "controllers": ["pakmpc"],
}

controller = koopmc.Controller(CONFIG)
period = macros.sec2nano(controller.period)

body = spacecraft.Spacecraft()
body.hub.mHub = 1000.0
body.hub.IHubPntBc_B = INERTIA
body.hub.sigma_BNInit = [1 / 3, 1 / 3, 1 / 3]  # q_v / (1 + q0)
body.hub.omega_BN_BInit = [0.02, -0.01, -0.01]
thrusters = extForceTorque.ExtForceTorque()
body.addDynamicEffector(thrusters)
simulation = SimulationBaseClass.SimBaseClass()
simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("step", period))
simulation.AddModelToTask("step", thrusters)
simulation.AddModelToTask("step", body)
simulation.InitializeSimulation()

flight = []
for step in range(STEPS):
    simulation.ConfigureStopTime(step * period)
    simulation.ExecuteSimulation()
    state = body.scStateOutMsg.read()
    sigma = np.array(state.sigma_BN)
    attitude = np.append(1 - sigma @ sigma, 2 * sigma) / (1 + sigma @ sigma)
    torque = controller.step(attitude, state.omega_BN_B)
    thrusters.extTorquePntB_B = torque.tolist()
    flight.append([*attitude, *state.omega_BN_B, *torque])

own = koopmc.run(CONFIG, backend="cpu", progress=False).replay()
gaps = np.abs(
    own[["q0", "q1", "q2", "q3", "wx", "wy", "wz", "tx", "ty", "tz"]] - np.array(flight)
).max()
print(
    f"Largest difference: {gaps[:7].max():.1e} in the state, {gaps[7:].max():.1e} N·m in the torque"
)
sys.exit(0 if gaps.max() < 1e-6 else 1)
