"""A PD campaign under Basilisk's Monte Carlo controller, with compiled modules only.

Its PD law feeds back modified Rodrigues parameters and does not saturate, so the campaign starts
within a few degrees of the goal, where that law is KoopMC's `pd`. It has no disturbance or noise.
"""

import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpPD
from Basilisk.simulation import extForceTorque, simpleNav, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros
from Basilisk.utilities.MonteCarlo.Controller import Controller, RetentionPolicy
from Basilisk.utilities.MonteCarlo.Dispersions import UniformVectorDispersion

CHECK_TIME = 10.0


def create() -> Any:
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("all").addTask(
        simulation.CreateNewTask("step", macros.sec2nano(0.1))
    )
    body = spacecraft.Spacecraft()
    body.hub.mHub = 1000.0
    body.hub.IHubPntBc_B = [[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]]
    torque = extForceTorque.ExtForceTorque()
    body.addDynamicEffector(torque)
    navigation = simpleNav.SimpleNav()
    navigation.scStateInMsg.subscribeTo(body.scStateOutMsg)
    goal = inertial3D.inertial3D()
    error = attTrackingError.attTrackingError()
    error.attNavInMsg.subscribeTo(navigation.attOutMsg)
    error.attRefInMsg.subscribeTo(goal.attRefOutMsg)
    law = mrpPD.mrpPD()
    law.K, law.P = 2 * 97.263882, 221.025191
    vehicle = messaging.VehicleConfigMsg().write(
        messaging.VehicleConfigMsgPayload(ISCPntB_B=list(405 * np.eye(3).ravel()))
    )
    law.vehConfigInMsg.subscribeTo(vehicle)
    law.guidInMsg.subscribeTo(error.attGuidOutMsg)
    torque.cmdTorqueInMsg.subscribeTo(law.cmdTorqueOutMsg)
    recorder = body.scStateOutMsg.recorder(macros.sec2nano(CHECK_TIME))
    modules = [body, navigation, goal, error, law, torque, recorder]
    for module in modules:
        simulation.AddModelToTask("step", module)
    simulation.body, simulation.kept, simulation.msgRecList = (
        body,
        [vehicle, *modules],
        {"state": recorder},
    )
    return simulation


def execute(simulation: Any) -> None:
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(200))
    simulation.ExecuteSimulation()


def _state_rows(data: dict[str, Any], sample: int) -> list[float]:
    sigma, rate = (
        data["messages"][f"state.{name}"][sample, 1:] for name in ("sigma_BN", "omega_BN_B")
    )
    return [*(np.append(1 - sigma @ sigma, 2 * sigma) / (1 + sigma @ sigma)), *rate]


def fly(
    runs: int,
    make: Callable[[], Any] = create,
    spread: tuple[float, float] = (0.01, 0.01),
    sample: int = 1,
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The states at 0 and at that multiple of CHECK_TIME, and seconds a run.

    The runs start within `spread` of rest, in Rodrigues parameters and in rad/s.
    """
    with tempfile.TemporaryDirectory() as folder:
        campaign = Controller()
        campaign.setSimulationFunction(make)
        campaign.setExecutionFunction(execute)
        campaign.setExecutionCount(runs)
        campaign.setThreadCount(1)
        campaign.setArchiveDir(f"{folder}/archive")
        for name, size in zip(("sigma_BNInit", "omega_BN_BInit"), spread, strict=True):
            campaign.addDispersion(UniformVectorDispersion(f"body.hub.{name}", [-size, size]))
        retained = RetentionPolicy()
        retained.addMessageLog("state", ["sigma_BN", "omega_BN_B"])
        campaign.addRetentionPolicy(retained)
        start = time.perf_counter()
        if failures := campaign.executeSimulations():
            raise RuntimeError(f"Basilisk failed runs {failures}")
        seconds = time.perf_counter() - start
        data = [campaign.getRetainedData(run) for run in range(runs)]
    columns = ["q0", "q1", "q2", "q3", "wx", "wy", "wz"]
    first, later = (
        pd.DataFrame([_state_rows(one, k) for one in data], columns=columns) for k in (0, sample)
    )
    return first, later, seconds / runs
