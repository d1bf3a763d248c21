"""`defaults: craft`: every controller flies any craft, and similar crafts move alike."""

from pathlib import Path

import numpy as np
import pytest
from helpers import (
    FAULTS,
    FLYING,
    STATE,
    TORQUE,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    refused,
    replay,
    run,
    sets,
    warned,
)


def craft(inertia, torque, step, duration, rate, slower=1, heavier=1):
    size = heavier * slower**2
    return {
        "defaults": "craft",
        "simulation": {"step": step * slower, "duration": duration * slower},
        "spacecraft": {
            "inertia": [moment * size for moment in inertia],
            "torque_limit": torque * heavier,
        },
        "initial": {"attitude": "uniform", "rate": {"uniform": [-rate / slower, rate / slower]}},
        "sensors": {"attitude_std": 1e-5, "rate_std": 1e-6 / slower},
        "controllers": FLYING,
    }


def harsh(slower, heavier):
    """With every effect that has a unit."""
    config = craft([9, 11, 6], 0.1, 0.2, 30, 0.01, slower, heavier)
    size = heavier * slower**2
    config["spacecraft"]["rate_limit"] = 0.05 / slower
    config["sensors"] |= {"gyro_bias": 1e-5 / slower, "gyro_random_walk": 1e-6 / slower**1.5}
    return config | {
        "metrics": {"window": 2 * slower},
        "target": {
            "inertia": 0.5 * size,
            "holds": "initial",
            "kp": 0.01 / slower**2,
            "kd": 0.02 / slower,
        },
        "disturbance": {"amplitude": 1e-3 * heavier, "frequency": 0.1 / slower},
        "actuators": {"lag": 0.1 * slower, "delay": 0.2 * slower},
        "inertia_step": {"time": 9.9 * slower, "scale": 1.1},
        "flexible": {"frequency": 2 / slower, "coupling": 0.3 * size**0.5},
    }


@heavy
@pytest.mark.parametrize(
    "config",
    [
        craft([0.035, 0.035, 0.0075], 0.004, 0.1, 60, 0.08),
        craft([0.035, 0.035, 0.0075], 0.004, 1, 300, 0.05),
        craft([100, 100, 1], 1, 0.5, 200, 0.01),
        craft([88000, 93000, 38000], 0.8, 2, 3000, 3e-4),
        craft([1.3e8, 1.1e8, 2e8], 250, 5, 8000, 1e-4),
    ],
    ids=["cubesat", "slow-computer", "slender", "large", "station"],
)
def test_every_type_settles_every_run(config):
    runs = export(run(config, "--runs=16", "--strict"))
    assert runs.settled.groupby(runs.controller).all().to_dict() == dict.fromkeys(FLYING, True)


@heavy
@pytest.mark.parametrize(
    "name",
    [
        "cubesat-defaults-linger",
        "offset-free-cubesat",
        "pakmpc-station",
        "edmd-large-craft",
        "kmae-wheels",
    ],
)
def test_the_known_faults_settle(name):
    assert export(
        run(FAULTS / f"{name}.yaml", "--runs=4", "--set=defaults=craft", "--strict")
    ).settled.all()


@heavy
def test_kmae_is_lost_to_the_gyros_noise_unless_its_offline_fit_weighs_more():
    papers = "{type: kmae, adaptation: {forgetting: 0.999, prior_samples: 30}}"
    options = sets(defaults="craft", runs=4, controllers=papers, simulation__duration=300)
    assert not export(run(FAULTS / "kmae-wheels.yaml", *options)).settled.any()
    assert export(
        run(FAULTS / "kmae-wheels.yaml", *options, "--set=sensors.rate_std=0")
    ).settled.all()


@heavy
@pytest.mark.parametrize(("slower", "heavier"), [(1, 1234.5), (7.3, 1), (0.13, 1e-3)])
def test_similar_crafts_move_alike(slower, heavier):
    run(harsh(1, 1), output="base.db")
    run(harsh(slower, heavier))
    for name in FLYING:
        base, steps = (
            replay(path, 0, f"--controller={name}") for path in ("base.db", "results.db")
        )
        np.testing.assert_allclose(
            steps[STATE] * ([1] * 4 + [slower] * 3), base[STATE], atol=2e-10, rtol=0
        )
        np.testing.assert_allclose(steps[TORQUE] / heavier, base[TORQUE], atol=5e-10, rtol=0)


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_pd_flies_as_it_does_in_si_units_with_the_weights_that_dry_run_prints(backend):
    """This checks every conversion of the plant, the metrics and the bands."""
    own = findings(
        "summary", run(harsh(3, 50), "--set=controllers=pd", backend=backend, output="own.db")
    )
    si = findings(
        "summary", run(own["campaign"]["config"], "--set=defaults=paper", backend=backend)
    )
    np.testing.assert_allclose(
        export("own.db").iloc[0, 3:].astype(float),
        export("results.db").iloc[0, 3:].astype(float),
        rtol=1e-12,
    )
    np.testing.assert_allclose(replay("own.db"), replay("results.db"), atol=2e-12, rtol=0)
    assert own["controllers"][0]["bands"] == si["controllers"][0]["bands"]


def test_offset_free_reports_its_estimates_in_si_units():
    steps = replay(run(harsh(3, 50), *sets(controllers="offset-free", simulation__duration=1)))
    assert list(steps[["jxx", "jyy", "jzz"]].iloc[0]) == pytest.approx([4050, 4950, 2700])


def test_nothing_of_the_papers_scenario_is_left():
    config = {"defaults": "craft", "spacecraft": {"inertia": [2, 3, 1.2], "torque_limit": 0.14}}
    steps = replay(run(config, *sets(controllers="none", simulation__duration=5)))
    assert steps[STATE].to_numpy().tolist() == [[0.5] * 4 + [0] * 3] * 50
    text = koopmc("run", "campaign.yaml", "--dry-run").stdout
    assert "nominal_inertia: [[2.0,0.0,0.0],[0.0,3.0,0.0],[0.0,0.0,1.2]]" in text
    assert exported(run(text, "--set=simulation.duration=1")) == exported(
        run(config, "--set=simulation.duration=1")
    )
    assert "spacecraft.torque_limit" in refused("defaults: craft\nspacecraft: {inertia: 2}")


@heavy
def test_the_ghost_target_is_gone():
    options = ["--set=defaults=craft", "--strict"]
    verdicts = findings(
        "summary", run(FAULTS / "ghost-target-flies-craft.yaml", *options, status=1)
    )
    assert [one["verdict"] for one in verdicts["requirements"]] == ["refuted", "demonstrated"]


@heavy
def test_init_writes_a_craft_that_flies_and_validates():
    koopmc("init", "--craft")
    assert warned(Path("campaign.yaml")) == {}
    assert export(run(Path("campaign.yaml"), "--runs=16")).settled.all()
    koopmc("validate", "campaign.yaml", "--runs=1", "--backend=cpu")
