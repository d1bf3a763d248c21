"""All parts of a mission at once, on every back end and in every study."""

from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, export, exported, findings, heavy, koopmc, replay, run, sets, write
from mission_helpers import EVERYTHING, changed

pytestmark = heavy
MISSIONS = ["cubesat", "envisat", "imager"]


@pytest.mark.parametrize("name", MISSIONS)
def test_a_shipped_mission_has_no_warning_and_flies_as_the_reference_does(name):
    config = ROOT / f"configs/{name}.yaml"
    koopmc("run", config, "--dry-run", "--strict")
    shorter = {"cubesat": 4000, "envisat": 800, "imager": 640}[name]
    options = sets(simulation__duration=shorter, controllers="pd")
    checks = findings("validate", config, "--runs=2", "--backend=cpu", *options)["cpu f64"]
    assert len(checks) > 3 and all(one["passes"] for one in checks.values())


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
