"""Craft for the tests of whole missions."""

import numpy as np
from helpers import attitudes, replay, run

MU, RADIUS = 3.986004418e14, 6378137.0
EPOCH = "2027-05-04T09:30:00"
ORBIT = {"altitude": 550e3, "inclination_deg": 97.6, "node_deg": 40, "epoch": EPOCH}
RATE = np.sqrt(MU / (RADIUS + ORBIT["altitude"]) ** 3)
EXACT = {"attitude_std": 0, "rate_std": 0}
WHEELS = {"axes": np.eye(3).tolist(), "momentum_limit": 0.015, "torque_limit": 0.004}

CUBESAT = {
    "defaults": "craft",
    "simulation": {"duration": 600, "step": 1},
    "spacecraft": {"inertia": [0.042, 0.04, 0.0067]},
    "orbit": ORBIT,
    "environment": {"magnetic_field": "igrf"},
    "wheels": WHEELS,
    "sensors": EXACT,
    "initial": {"attitude": [1, 0, 0, 0]},
    "metrics": {"settling_band": 0.01},
    "controllers": "pd",
}

# A couple each way about each axis, on arms of 1 m.
_PAIRS = [
    (side * np.eye(3)[(axis + 1) % 3], side * way * np.eye(3)[(axis + 2) % 3])
    for axis in range(3)
    for way in (1, -1)
    for side in (1, -1)
]
THRUSTERS = {
    "positions": [place.tolist() for place, _ in _PAIRS],
    "directions": [way.tolist() for _, way in _PAIRS],
    "force": 10,
    "isp": 220,
}
SERVICER = {
    "defaults": "craft",
    "simulation": {"duration": 60, "step": 0.5},
    "spacecraft": {"inertia": [1300, 1500, 1100]},
    "thrusters": THRUSTERS,
    "sensors": EXACT,
    "initial": {"attitude": [1, 0, 0, 0]},
    "metrics": {"settling_band": 0.01},
    "controllers": "pd",
}
CAPTURE = {"servicer_mass": 1500, "target_mass": 4000, "offset": [3, 0.4, -0.2]}
PAIR = SERVICER | {
    "spacecraft": {"servicer_inertia": [1300, 1500, 1100]},
    "target": {"inertia": [5000, 9000, 8000]},
    "capture": CAPTURE,
}


def changed(config, **sections):
    """Each section is merged into the configuration's, and None takes it or a key away."""
    found = dict(config)
    for name, own in sections.items():
        if isinstance(own, dict) and isinstance(found.get(name), dict):
            own = {key: value for key, value in (found[name] | own).items() if value is not None}
        found[name] = own
    return {name: value for name, value in found.items() if value is not None}


EVERYTHING = changed(
    PAIR,
    simulation={"duration": 120, "substeps": 6},
    orbit=ORBIT | {"latitude_argument_deg": {"uniform": [0, 360]}},
    environment={"magnetic_field": "igrf", "density": 1e-12, "solar_pressure": 4.56e-6},
    spacecraft={"dipole": [3, -2, 1]},
    surfaces=[{"area": 20, "normal": [1, 1, 0], "center": [1, 2, 0], "specular": 0.3}],
    capture={
        "target_rate_deg": {"normal": [0, 0.3]},
        "closing_velocity": 0,
        "joint": {"position": [1.5, 0, 0], "stiffness": 5e3, "damping": 2e3},
    },
    flexible=[{"frequency": 2, "damping": 0.05, "coupling": [5, 2, 1]}],
    thrusters={
        "force_error": {"normal": [0, 0.03]},
        "failure": {"thruster": 3, "time": 10, "stuck": "closed", "known": True},
    },
    wheels={
        "axes": [[1, 1, 1], [1, -1, 1], [1, -1, -1], [1, 1, -1]],
        "momentum_limit": 100,
        "torque_limit": 2,
        "viscous_friction": 1e-3,
    },
    magnetorquers={"dipole_limit": 200},
    actuators={"delay": 0.1, "lag": 0.2},
    detumble={"with": "thrusters", "until_rate_deg": 0.05},
    dumping={"with": "magnetorquers"},
    sensors={
        "attitude_std": [1e-5, 1e-5, 8e-5],
        "rate_std": 1e-5,
        "gyro_bias_deg": {"normal": [0, 1e-3]},
        "attitude_period": 1,
        "attitude_delay": 0.5,
        "tracker": {"boresight": [0, 0, -1], "sun_exclusion_deg": 30, "max_rate_deg": 0.2},
    },
    navigation={"filter": "mekf"},
    goal={"frame": "orbit"},
    controllers=["pid", {"type": "pakmpc", "horizon": 5}],
    requirements=[{"metric": "propellant_kg", "max": 0.08, "probability": 0.5}],
)


def flown(config, *options, **how):
    return replay(run(config, *options, status=(0, 1), **how))


def vectors(steps, name):
    names = [f"{name}{axis}" if len(name) == 1 else f"{name}_{axis}" for axis in "xyz"]
    return steps[names].to_numpy(copy=True)


def inertial(steps, name):
    return attitudes(steps).apply(vectors(steps, name))


def momenta(steps):
    return steps.filter(regex=r"^h\d$").to_numpy(copy=True)
