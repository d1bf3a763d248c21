"""Simulator beside Basilisk stepped from Python, and the share of `tune` that is in the kernels.

Each speed is the median over five rounds, in which all take turns on one core.
"""

import time

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import extForceTorque, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros
from common import ROBUSTNESS, STEPS, in_turn, interval, table
from numpy.typing import NDArray

import koopmc
from koopmc.gym import VectorEnv

RUNS = 4096
Array = NDArray[np.floating]


def law(q: Array, w: Array) -> Array:
    return -100 * np.sign(q[..., :1]) * q[..., 1:] - 400 * w


def simulator(with_law: bool) -> float:
    batch = koopmc.Simulator(ROBUSTNESS, RUNS)
    q, w = batch.reset()
    torque = law(q, w)
    start = time.perf_counter()
    while not batch.done:
        q, w = batch.step(law(q, w) if with_law else torque)
    return RUNS * STEPS / (time.perf_counter() - start)


def environment() -> float:
    env = VectorEnv(ROBUSTNESS, RUNS, lambda t, q, w, torque: q[:, 0])
    seen, _ = env.reset(seed=1)
    start = time.perf_counter()
    for _ in range(STEPS):
        seen, *_ = env.step(law(seen[:, :4], seen[:, 4:]) / 20)
    return RUNS * STEPS / (time.perf_counter() - start)


def basilisk() -> float:
    """One rigid body and a torque, with no sensor, disturbance or metric, and the same law."""
    simulation = SimulationBaseClass.SimBaseClass()
    period = macros.sec2nano(0.1)
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("step", period))
    body, actuator = spacecraft.Spacecraft(), extForceTorque.ExtForceTorque()
    body.hub.mHub, body.hub.sigma_BNInit = 1000.0, [0.1, 0.2, -0.1]
    body.hub.IHubPntBc_B = [[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]]
    body.addDynamicEffector(actuator)
    command, payload = messaging.CmdTorqueBodyMsg(), messaging.CmdTorqueBodyMsgPayload()
    actuator.cmdTorqueInMsg.subscribeTo(command)
    for module in (actuator, body):
        simulation.AddModelToTask("step", module)
    simulation.InitializeSimulation()
    start = time.perf_counter()
    for step in range(1, STEPS + 1):
        state = body.scStateOutMsg.read()
        sigma = np.array(state.sigma_BN)
        q = np.append(1 - sigma @ sigma, 2 * sigma) / (1 + sigma @ sigma)
        payload.torqueRequestBody = np.clip(law(q, np.array(state.omega_BN_B)), -20, 20).tolist()
        command.write(payload)
        simulation.ConfigureStopTime(step * period)
        simulation.ExecuteSimulation()
    assert np.linalg.norm(sigma) < 1e-4, "the peer did not fly the law"
    return STEPS / (time.perf_counter() - start)


if __name__ == "__main__":
    ways = {
        "Basilisk, with the law": basilisk,
        "Simulator, with the law": lambda: simulator(True),
        "Simulator alone": lambda: simulator(False),
        "VectorEnv, with the law": environment,
    }
    speeds = in_turn(*ways.values(), rounds=5)
    ratios = speeds / speeds[:, :1]
    table(
        "python-speed",
        ["Way", "Run-steps a second", "Over Basilisk [range]"],
        (
            [name, np.median(own), interval({"value": np.median(x), "low": min(x), "high": max(x)})]
            for name, own, x in zip(ways, speeds.T, ratios.T, strict=True)
        ),
    )
    rows = []
    for name in ("pid", "pakmpc"):
        plan = {"controllers": [name], "tune.evaluations": 300}
        found = koopmc.tune(ROBUSTNESS, runs=64, overrides=plan, backend="cpu", progress=False)
        error = interval(found["controllers"][0]["objectives"][0])
        rows.append([name, found["seconds"], found["kernel_seconds"] / found["seconds"], error])
    table("tuning-speed", ["Controller", "Seconds", "In the kernels", "Fresh median error"], rows)
