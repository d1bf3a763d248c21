"""All parts of a mission at once, on every back end and in every study."""

from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, export, exported, findings, heavy, koopmc, replay, run, sets, write
from mission_helpers import ORBIT, PAIR, changed

pytestmark = heavy
MISSIONS = ["cubesat", "envisat", "imager"]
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


@pytest.mark.parametrize("name", MISSIONS)
def test_a_shipped_mission_has_no_warning_and_flies_as_the_reference_does(name):
    config = ROOT / f"configs/{name}.yaml"
    koopmc("run", config, "--dry-run", "--strict")
    shorter = {"cubesat": 4000, "envisat": 800, "imager": 640}[name]
    options = sets(simulation__duration=shorter, controllers="pd")
    koopmc("validate", config, "--runs=2", "--backend=cpu", "--precision=f64", *options)


def test_everything_together_flies_as_the_reference_does():
    koopmc("validate", write(EVERYTHING), "--runs=5", "--backend=cpu")


@pytest.mark.parametrize("layout", ["threads", "warps"])
def test_everything_together_flies_alike_on_a_gpu(layout):
    how = {"program": "koopmc-emulated", "env": {"KOOPMC_GPU_LAYOUT": layout}}
    run(EVERYTHING, "--runs=2", backend="cuda", output="gpu.db", status=(0, 1), **how)
    wanted = export(run(EVERYTHING, "--runs=2", backend="reference", status=(0, 1)))
    assert (wanted.detumble_time < 100).all() and (wanted.final_momentum > 0).all()
    names = wanted.select_dtypes("number").filter(regex="^(?!qp_)").columns
    np.testing.assert_allclose(export("gpu.db")[names], wanted[names], rtol=1e-7, atol=1e-12)


def test_a_run_does_not_depend_on_when_its_neighbours_detumble():
    whole = run(EVERYTHING, "--runs=19", status=(0, 1))
    assert export(whole).detumble_time.nunique() > 8
    for index in range(2):
        run(EVERYTHING, "--runs=19", f"--shard={index}/2", output=f"{index}.db", status=(0, 1))
    koopmc("merge", "0.db", "1.db", "-o", "merged.db", status=(0, 1))
    assert exported("merged.db") == exported(whole)
    steps = replay(whole, 13, "--controller=pakmpc")
    assert steps.detumbling.sum() * 0.5 == export(whole).query("run == 13").detumble_time.iloc[0]


def test_the_studies_take_a_mission():
    config = write(changed(EVERYTHING, controllers="pid"))
    drivers = findings("sensitivity", config, "--runs=64")
    assert "capture" in str(drivers) and "propellant_kg" in str(drivers)
    assert "propellant_kg" in str(findings("search", config, "--samples=100", "--repetitions=2"))
    budget = sets(tune__evaluations=16, tune__population=8)
    koopmc("tune", config, "--runs=4", "-o", "tuned.yaml", *budget, status=(0, 1))
    tuned = export(run(Path("tuned.yaml"), "--runs=2", status=(0, 1)))
    assert (tuned.peak_joint_torque > 0).all()


def test_the_report_shows_the_mission_and_what_follows_from_its_inputs():
    koopmc("report", run(EVERYTHING, "--runs=8", status=(0, 1)), status=(0, 1))
    page = Path("report.html").read_text()
    assert "The mission of" in page and "an eclipse lasts" in page and "from drag" in page


def test_a_simulator_flies_the_mission_of_the_campaign():
    pytest.importorskip("koopmc._core")
    import koopmc as package

    simulator = package.Simulator(EVERYTHING, runs=3)
    q, w = simulator.reset()
    steps = np.zeros(3)
    while not simulator.done:
        steps += simulator.detumbling
        np.testing.assert_allclose(np.linalg.norm(simulator.sun, axis=1), 1, atol=1e-3)
        q, w = simulator.step(-100 * w)
    wanted = export(run(EVERYTHING, "--runs=3", status=(0, 1))).query("controller == 'pid'")
    np.testing.assert_array_equal(steps * 0.5, wanted.detumble_time)
    np.testing.assert_allclose(simulator.metrics().propellant_kg, wanted.propellant_kg, rtol=1e-9)
