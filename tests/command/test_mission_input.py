"""Each of a mission's keys that can mislead gets an error or a warning that names it."""

import pytest
from helpers import refused, warned, write
from mission_helpers import CUBESAT, ORBIT, PAIR, SERVICER, THRUSTERS, WHEELS, changed

PLATE = {"area": 0.03, "normal": [1, 0, 0], "center": [0.05, 0, 0.01]}
MISSION = changed(
    CUBESAT,
    environment={"density": 3e-13, "solar_pressure": 4.56e-6},
    surfaces=[PLATE],
    magnetorquers={"dipole_limit": 0.2},
    detumble={"with": "magnetorquers", "until_rate_deg": 0.5},
    dumping={"with": "magnetorquers"},
    initial={"rate_deg": 3},
    goal={"frame": "orbit"},
    simulation={"duration": 200000},
)
JOINT = {"position": [1.5, 0, 0], "stiffness": 5e4}
GRASP = changed(PAIR, capture={"joint": JOINT}, simulation={"substeps": 10})
SIX = {key: THRUSTERS[key][::2] for key in ("positions", "directions")}
ONE_SIDED = {
    "positions": [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 1, 0], [0, -1, 0]],
    "directions": [[0, 0, 1]] * 4 + [[1, 0, 0]] * 2,
}
BIG_WHEELS = WHEELS | {"momentum_limit": 20, "torque_limit": 0.4}


@pytest.mark.parametrize(
    "config",
    [MISSION, SERVICER, GRASP, *(changed(SERVICER, thrusters=own) for own in (SIX, ONE_SIDED))],
)
def test_a_sound_mission_has_no_warning(config):
    assert warned(config) == {}


@pytest.mark.parametrize(
    "config, changes, words",
    [
        (MISSION, {"orbit": {"altitude": 550}}, "orbit.altitude: no orbit is 550 m high"),
        (MISSION, {"orbit": {"altitude": {"uniform": [500, 600]}}}, "orbit.altitude"),
        (MISSION, {"orbit": {"period": 5700}}, "orbit.altitude: orbit.period is given too"),
        (MISSION, {"orbit": {"altitude": None}}, "orbit.period: it must be given"),
        (MISSION, {"orbit": {"altitude": None, "period": 95}}, "orbit.period: no orbit"),
        (MISSION, {"orbit": {"inclination_deg": None, "inclination": 97.6}}, "orbit.inclination"),
        (MISSION, {"orbit": {"node_deg": None, "node": 40}}, "orbit.node"),
        (MISSION, {"orbit": {"epoch": "2027-02-30"}}, "orbit.epoch"),
        (MISSION, {"orbit": {"epoch": "21.03.2027"}}, "orbit.epoch"),
        (MISSION, {"orbit": {"epoch": "2027-03-21T12:00:00+02:00"}}, "orbit.epoch"),
        (MISSION, {"orbit": None, "goal": None}, "environment: it lies along an orbit"),
        (MISSION, {"environment": {"magnetic_field": 30000}}, "environment.magnetic_field"),
        (MISSION, {"environment": None}, "magnetorquers: there is no magnetic field"),
        (SERVICER, {"spacecraft": {"dipole": 1}}, "spacecraft.dipole: there is no magnetic field"),
        (SERVICER, {"sensors": {"field_std": 1e-7}}, "sensors.field_std: there is no magnetic"),
        (SERVICER, {"surfaces": [PLATE]}, "surfaces: they feel nothing"),
        (SERVICER, {"goal": {"frame": "sun"}}, "goal.frame: there is no orbit"),
        (MISSION, {"surfaces": [PLATE | {"specular": 0.7, "diffuse": 0.5}]}, "surfaces.0.diffuse"),
        (MISSION, {"surfaces": [PLATE | {"normal": 0}]}, "surfaces.0.normal"),
        (MISSION, {"surfaces": [{"area": 1, "normal": [1, 0, 0]}]}, "surfaces.0.center"),
        (MISSION, {"surfaces": [PLATE] * 33}, "surfaces: the limit"),
        (MISSION, {"detumble": {"with": "thrusters"}}, "detumble.with: the craft has none"),
        (MISSION, {"detumble": {"with": None}}, "detumble.with: it must be given"),
        (MISSION, {"detumble": {"until_rate_deg": None}}, "detumble.until_rate"),
        (MISSION, {"wheels": None}, "dumping: there are no `wheels`"),
        (MISSION, {"dumping": {"start": 0.3, "stop": 0.5}}, "dumping.stop"),
        (MISSION, {"dumping": {"start": 80}}, "dumping.start"),
        (MISSION, {"thrusters": {"minimum_pulse": 0.1}}, "thrusters: beside wheels"),
        (MISSION, {"sensors": {"tracker": {"sun_exclusion_deg": 30}}}, "sensors.tracker.boresight"),
        (MISSION, {"sensors": {"tracker": {"sun_exclusion": 30}}}, "sensors.tracker.sun_exclusion"),
        (
            SERVICER,
            {"sensors": {"tracker": {"boresight": [0, 0, 1], "sun_exclusion_deg": 30}}},
            "sun_exclusion_deg: there is no Sun",
        ),
        (SERVICER, {"navigation": {"filter": "ukf"}}, "navigation.filter"),
        (SERVICER, {"thrusters": {key: SIX[key][:5] for key in SIX}}, "about z (none about −z)"),
        (SERVICER, {"thrusters": {key: SIX[key][2:] for key in SIX}}, "both ways about x."),
        (SERVICER, {"thrusters": {"directions": SIX["directions"]}}, "thrusters.directions"),
        (SERVICER, {"thrusters": {"positions": None}}, "thrusters.positions"),
        (SERVICER, {"thrusters": {"isp": None}}, "thrusters.isp: it must be given"),
        (SERVICER, {"thrusters": {"force": [1, 2]}}, "thrusters.force"),
        (SERVICER, {"thrusters": {"failure": {"thruster": 1}}}, "thrusters.failure.stuck"),
        (SERVICER, {"thrusters": {"failure": {"thruster": 12, "stuck": "open"}}}, "from 0 to 11"),
        (
            SERVICER,
            {"thrusters": SIX | {"failure": {"thruster": 2, "stuck": "closed", "known": True}}},
            "thrusters.failure.known",
        ),
        (
            PAIR,
            {"thrusters": ONE_SIDED, "capture": {"offset": [9, 0, 0]}},
            "around the pair's centre of mass",
        ),
        (
            GRASP,
            {"capture": {"joint": JOINT | {"stiffness": 5e7}}},
            "capture.joint.stiffness: the joint",
        ),
        (
            GRASP,
            {"capture": {"joint": JOINT | {"damping": 5e6}}},
            "capture.joint.damping: the joint",
        ),
        (GRASP, {"capture": {"joint": {"stiffness": 5e4}}}, "capture.joint.position"),
        (GRASP, {"target": None}, "capture.joint: the target"),
    ]
    + [
        (
            PAIR,
            {
                "thrusters": None,
                "spacecraft": {"torque_limit": 9},
                "requirements": {"metric": name, "max": 1},
            },
            "cannot fail",
        )
        for name in (
            "propellant_kg",
            "detumble_time",
            "final_momentum",
            "peak_joint_torque",
            "ake_deg",
        )
    ],
)
def test_it_is_refused(config, changes, words):
    assert words in refused(changed(config, **changes))


@pytest.mark.parametrize(
    "config, changes, key",
    [
        (MISSION, {"environment": {"density": 3e-4}}, "environment.density"),
        (MISSION, {"environment": {"solar_pressure": 1361}}, "environment.solar_pressure"),
        (MISSION, {"environment": {"density": None, "solar_pressure": None}}, "surfaces"),
        (MISSION, {"surfaces": None}, "environment.density"),
        (MISSION, {"orbit": {"epoch": "2040-01-01"}}, "orbit.epoch"),
        (MISSION, {"surfaces": [PLATE | {"normal": [-1, 0, 0]}]}, "surfaces.0.normal"),
        (MISSION, {"surfaces": [PLATE | {"center": [50, 0, 10]}]}, "surfaces.0.center"),
        (MISSION, {"surfaces": [PLATE | {"area": 300}]}, "surfaces.0.area"),
        (MISSION, {"sensors": {"field_std": 100}}, "sensors.field_std"),
        (MISSION, {"sensors": {"gyro_scale_error": 1}}, "sensors.gyro_scale_error"),
        (MISSION, {"sensors": {"tracker": {"max_rate": 2}}}, "sensors.tracker.max_rate"),
        (
            MISSION,
            {
                "goal": {"frame": "sun"},
                "sensors": {"tracker": {"boresight": [0, 0, 1], "sun_exclusion_deg": 30}},
            },
            "sensors.tracker.boresight",
        ),
        (MISSION, {"goal": {"frame": "sun"}, "simulation": {"duration": 1e6}}, "goal.0.frame"),
        (MISSION, {"spacecraft": {"dipole": [0, 1, 0]}}, "dumping"),
        (MISSION, {"spacecraft": {"dipole": [0, 0, 3]}}, "dumping"),
        (MISSION, {"spacecraft": {"dipole": [0, 0, 1e4]}}, "spacecraft.dipole"),
        (MISSION, {"magnetorquers": {"dipole_limit": 1e-5}}, "dumping"),
        (MISSION, {"dumping": {"gain": 1e-8}}, "dumping.gain"),
        (MISSION, {"dumping": {"gain": 10}}, "dumping.gain"),
        (MISSION, {"dumping": {"start": 0.7}}, "dumping.start"),
        (
            MISSION,
            {"dumping": None, "spacecraft": {"dipole": [0, 0.05, 0]}},
            "wheels.momentum_limit",
        ),
        (MISSION, {"dumping": None, "detumble": None}, "magnetorquers"),
        (MISSION, {"detumble": {"until_rate_deg": 0.02}}, "detumble.until_rate"),
        (MISSION, {"detumble": {"until_rate_deg": None, "until_rate": 0.5}}, "detumble.until_rate"),
        (MISSION, {"initial": {"rate_deg": 45}, "simulation": {"substeps": 4}}, "simulation.step"),
        (MISSION, {"wheels": {"viscous_friction": 5}}, "wheels.viscous_friction"),
        (SERVICER, {"wheels": BIG_WHEELS}, "thrusters"),
        (SERVICER, {"thrusters": {"isp": 2e5}}, "thrusters.isp"),
        (SERVICER, {"thrusters": {"force": {"normal": [10, 1]}}}, "thrusters.force_error"),
        (
            SERVICER,
            {
                "thrusters": {
                    "positions": [[1e3 * x for x in one] for one in THRUSTERS["positions"]]
                }
            },
            "thrusters.positions",
        ),
        (
            SERVICER,
            {"thrusters": {"failure": {"thruster": 1, "time": 100, "stuck": "open"}}},
            "thrusters.failure.thruster",
        ),
        (
            SERVICER,
            {
                "orbit": ORBIT,
                "wheels": BIG_WHEELS,
                "dumping": {"with": "thrusters"},
                "disturbance": {"amplitude": [0.38, 0, 0], "frequency": 0, "phase_deg": 90},
            },
            "dumping",
        ),
        (
            SERVICER,
            {"sensors": {"gyro_bias": 1e-4}, "navigation": {"gyro_bias_std": 0}},
            "navigation.gyro_bias_std",
        ),
        (GRASP, {"simulation": {"substeps": 2}}, "simulation.substeps"),
        (
            GRASP,
            {"capture": {"joint": JOINT | {"stiffness": {"loguniform": [1e3, 1e6]}}}},
            "simulation.substeps",
        ),
        (
            GRASP,
            {"capture": {"joint": JOINT | {"position": [1500, 0, 0]}}},
            "capture.joint.position",
        ),
    ],
)
def test_it_is_warned_of(config, changes, key):
    assert key in warned(changed(config, **changes))


def test_both_faces_of_a_panel_may_be_listed():
    panel = {"area": 0.03, "center": [0, 0.1, 0.15]}
    assert (
        warned(MISSION | {"surfaces": [panel | {"normal": [0, 0, way]} for way in (1, -1)]}) == {}
    )


def test_a_python_unit_that_looks_for_a_field_is_warned_if_there_is_none():
    law = "from koopmc import define\n@define.metric\ndef strength(now):\n    return now.field[0]\n"
    assert "environment.magnetic_field" in warned(SERVICER | {"plugins": [write(law, "law.py")]})
