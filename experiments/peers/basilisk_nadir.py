"""Nadir pointing on four wheels under the gravity gradient, with Basilisk's own modules alone.

Its law feeds back 2σ where `pd` feeds back q_v = 2σ / (1 + σ²), so the two differ by the cube of
the error. Its gains are single numbers, so both controllers believe in a sphere.
"""

from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, hillPoint, mrpFeedback, rwMotorTorque
from Basilisk.simulation import (
    GravityGradientEffector,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
)
from Basilisk.utilities import (
    RigidBodyKinematics,
    SimulationBaseClass,
    macros,
    simIncludeGravBody,
    simIncludeRW,
)
from scipy.linalg import solve_discrete_are

from peers.basilisk_campaign import CHECK_TIME

STEP = 0.1
PERIOD = 5900.0
INERTIA = np.array([[120.0, 2, -1], [2, 110, 3], [-1, 3, 80]])
BELIEVED = 100.0
INPUT_WEIGHT = 10.0
AXES = np.array([[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]]) / np.sqrt(2)
MOMENTA = [12.0, -7, 3, 5]
# So light that the body's own rate adds next to nothing to a wheel's momentum at the start.
WHEEL_INERTIA = 1e-5

SAME_IN_KOOPMC = {
    "defaults": "craft",
    "simulation": {"duration": 200, "step": STEP},
    "spacecraft": {"inertia": INERTIA.tolist()},
    "wheels": {
        "axes": AXES.tolist(),
        "momentum": MOMENTA,
        "momentum_limit": 50,
        "torque_limit": 0.2,
    },
    "orbit": {"period": PERIOD},
    "goal": {"frame": "orbit"},
    "sensors": {"attitude_std": 0, "rate_std": 0},
    "metrics": {"settling_band": 0.001},
    "controllers": {
        "type": "pd",
        "nominal_inertia": BELIEVED,
        "state_weight": 100,
        "input_weight": INPUT_WEIGHT,
    },
}


def _gains() -> tuple[float, float]:
    """Of the LQR on one axis, for ω and q_v."""
    a = np.array([[1, 0], [STEP / 2, 1]])
    b = np.array([[STEP], [STEP**2 / 4]]) / BELIEVED
    cost = solve_discrete_are(a, b, 100 * np.eye(2), INPUT_WEIGHT)
    rate, attitude = (b.T @ cost @ a / (INPUT_WEIGHT + b.T @ cost @ b))[0]
    return rate, attitude


def _in_orbit(body: Any) -> tuple[Any, Any]:
    """At t = 0 the velocity is along x, and nadir along z."""
    planets = simIncludeGravBody.gravBodyFactory()
    earth = planets.createEarth()
    earth.isCentralBody = True
    planets.addBodiesTo(body)
    rate = 2 * np.pi / PERIOD
    radius = (earth.mu / rate**2) ** (1 / 3)
    body.hub.r_CN_NInit, body.hub.v_CN_NInit = [0, 0, -radius], [rate * radius, 0, 0]
    gradient = GravityGradientEffector.GravityGradientEffector()
    gradient.addPlanetName(earth.planetName)
    body.addDynamicEffector(gradient)
    return planets, gradient


def create() -> Any:
    simulation = SimulationBaseClass.SimBaseClass()
    task = simulation.CreateNewTask("step", macros.sec2nano(STEP))
    simulation.CreateNewProcess("all").addTask(task)
    body = spacecraft.Spacecraft()
    body.hub.mHub = 300.0
    body.hub.IHubPntBc_B = (INERTIA + WHEEL_INERTIA * AXES.T @ AXES).tolist()
    planets, gradient = _in_orbit(body)
    array = simIncludeRW.rwFactory()
    for axis, momentum in zip(AXES, MOMENTA, strict=True):
        speed = momentum / WHEEL_INERTIA / macros.RPM
        array.create("custom", list(axis), Js=WHEEL_INERTIA, Omega=speed, u_max=0.2)
    wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
    array.addToSpacecraft("wheels", wheels, body)
    layout = array.getConfigMessage()

    navigation = simpleNav.SimpleNav()
    navigation.scStateInMsg.subscribeTo(body.scStateOutMsg)
    goal = hillPoint.hillPoint()
    goal.transNavInMsg.subscribeTo(navigation.transOutMsg)
    error = attTrackingError.attTrackingError()
    error.sigma_R0R = RigidBodyKinematics.C2MRP(np.array([[0.0, 0, -1], [1, 0, 0], [0, -1, 0]]))
    error.attNavInMsg.subscribeTo(navigation.attOutMsg)
    error.attRefInMsg.subscribeTo(goal.attRefOutMsg)
    vehicle = messaging.VehicleConfigMsg().write(
        messaging.VehicleConfigMsgPayload(ISCPntB_B=list(BELIEVED * np.eye(3).ravel()))
    )
    law = mrpFeedback.mrpFeedback()
    rate_gain, attitude_gain = _gains()
    law.K, law.P, law.Ki, law.controlLawType = 2 * attitude_gain, rate_gain, -1, 1
    law.guidInMsg.subscribeTo(error.attGuidOutMsg)
    law.vehConfigInMsg.subscribeTo(vehicle)
    law.rwParamsInMsg.subscribeTo(layout)
    law.rwSpeedsInMsg.subscribeTo(wheels.rwSpeedOutMsg)
    allocation = rwMotorTorque.rwMotorTorque()
    allocation.controlAxes_B = list(np.eye(3).ravel())
    allocation.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
    allocation.rwParamsInMsg.subscribeTo(layout)
    wheels.rwMotorCmdInMsg.subscribeTo(allocation.rwMotorTorqueOutMsg)

    recorder = body.scStateOutMsg.recorder(macros.sec2nano(CHECK_TIME))
    modules = [body, gradient, navigation, goal, error, law, allocation, wheels, recorder]
    for module in modules:
        simulation.AddModelToTask("step", module)
    simulation.body, simulation.msgRecList = body, {"state": recorder}
    simulation.kept = [planets, array, layout, vehicle, *modules]
    return simulation
