import json

import numpy as np
import pytest
from helpers import ROBUSTNESS, ROOT, STATE, export, exported, koopmc, run, sets
from scipy import stats
from scipy.spatial.transform import Rotation

INSTANT = {"simulation": {"duration": 0.1}, "controllers": "none"}


def draws(runs, **sections):
    return export(run(INSTANT | {"runs": runs} | sections))


@pytest.mark.parametrize("sampling", ["random", "sobol", "lhs"])
def test_each_distribution_has_its_law(sampling):
    rate = [
        {"uniform": [-1, 2]},
        {"normal": [1, 2], "min": 0, "max": 3},
        {"normal": [0, 1], "min": 6},
    ]
    target = {
        "kp": {"loguniform": [0.01, 10]},
        "kd": {"normal": [0, 1]},
        "scale": {"choice": [0.5, 1, 1]},
    }
    runs = draws(
        2000, sampling=sampling, initial={"attitude": "uniform", "rate": rate}, target=target
    )
    angle = Rotation.from_quat(runs[STATE[1:4] + ["q0"]].to_numpy(copy=True)).magnitude()
    for values, law in [
        (runs.wx, stats.uniform(-1, 3).cdf),
        (runs.wy, stats.truncnorm(-0.5, 1, 1, 2).cdf),
        (runs.wz, stats.truncnorm(6, np.inf).cdf),
        (runs.target_kp, stats.loguniform(0.01, 10).cdf),
        (runs.target_kd, stats.halfnorm.cdf),
        (angle, lambda x: (x - np.sin(x)) / np.pi),
    ]:
        assert stats.kstest(values, law).pvalue > 1e-3
    assert (runs.target_scale == 0.5).mean() == pytest.approx(1 / 3, abs=0.04)
    assert np.abs(runs[STATE].corr() - np.eye(7)).max().max() < 0.1


@pytest.mark.parametrize(("sampling", "runs"), [("sobol", 256), ("lhs", 100)])
def test_stratified_designs_fill_each_stratum_of_each_cell(sampling, runs):
    design = draws(
        runs,
        sampling=sampling,
        initial={"rate": {"uniform": [0, 1]}},
        target={"scale": {"grid": [1, 1.2]}},
    )
    for _, cell in design.groupby("target_scale"):
        for column in STATE[4:]:
            assert sorted((cell[column] * runs).astype(int)) == list(range(runs))
        if sampling == "sobol":
            assert (
                len(set(zip((cell.wx * 16).astype(int), (cell.wy * 16).astype(int), strict=True)))
                == runs
            )
    assert "stratified" in koopmc("summary", "results.db").stdout


def test_dispersed_tensors_are_always_physical():
    wide, product = {"uniform": [100, 1900]}, {"normal": [0, 200]}
    inertia = [[wide, product, 0], [product, wide, 0], [0, 0, wide]]
    spacecraft = {
        "inertia": inertia,
        "inertia_scale": {"loguniform": [0.1, 10]},
        "inertia_rotation": {"normal": [0, 1]},
    }
    runs = draws(500, spacecraft=spacecraft)
    assert (runs.status == "ok").all()
    xx, yy, zz, xy = (runs[f"spacecraft_inertia_{entry}"] for entry in ("xx", "yy", "zz", "xy"))
    assert (np.hypot(xx - yy, 2 * xy) <= zz * 1.000001).all() and (zz <= (xx + yy) * 1.000001).all()


def test_a_run_depends_on_the_seed_its_number_and_the_keys_name_alone():
    short = sets(simulation__duration=1, controllers="[{horizon: 4}, pd]")
    whole = exported(run(ROBUSTNESS, "--runs=70", "--threads=1", *short))
    assert whole == exported(run(ROBUSTNESS, "--runs=70", "--threads=5", *short))
    assert whole.startswith(exported(run(ROBUSTNESS, "--runs=9", *short)))
    plain = export(run(ROBUSTNESS, "--runs=70", *short))
    more = export(run(ROBUSTNESS, "--runs=70", *short, *sets(target__kp="{uniform: [0, 1]}")))
    assert more[[*STATE, "target_scale"]].equals(plain[[*STATE, "target_scale"]])
    assert not set(plain.wx) & set(export(run(ROBUSTNESS, "--runs=70", "--seed=2", *short)).wx)


def numeric_leaves(value, path):
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numeric_leaves(child, [*path, key])
    elif not isinstance(value, str | bool):
        yield path, value


@pytest.mark.parametrize(
    "attitude",
    [{"attitude": [0.5] * 4}, {"euler": [0.1, 0.2, 0.1]}, {"axis": [1, 2, 3], "angle": 0.1}],
)
def test_every_dispersible_key_changes_the_result(attitude):
    """The keys come from the resolved configuration, so a new one cannot be forgotten."""
    run(
        ROOT / "configs/stress.yaml",
        "--runs=1",
        *sets(controllers="none", simulation__duration=0.1),
    )
    resolved = json.loads(koopmc("summary", "results.db", "--json").stdout)["campaign"]["config"]
    physical = [
        "spacecraft",
        "target",
        "initial",
        "disturbance",
        "sensors",
        "actuators",
        "fault",
        "inertia_step",
    ]
    assert set(resolved) - {*physical, "flexible"} == {
        "name",
        "defaults",
        "runs",
        "seed",
        "sampling",
        "simulation",
        "metrics",
        "controllers",
        "requirements",
    }
    base = {
        "simulation": {"duration": 2},
        "spacecraft": {"torque_limit": 45},
        "target": {"scale": 0.9},
        "initial": attitude,
        "sensors": {"attitude_period": 0.2, "attitude_delay": 0.1},
        "actuators": {"lag": 0.1, "delay": 0.1},
        "fault": {"time": 0.5, "effectiveness": 0.5},
        "inertia_step": {"time": 1, "scale": 1.1},
        "flexible": [{"frequency": 2, "coupling": [3, 4, 5]}] * 3,
        "controllers": {"type": "pd", "nominal_inertia": 405},
    }
    run(base)
    config = json.loads(koopmc("summary", "results.db", "--json").stdout)["campaign"]["config"]
    sections = [*physical, "flexible"] if "attitude" in attitude else ["initial"]
    leaves = [leaf for section in sections for leaf in numeric_leaves(config[section], [section])]
    assert len(leaves) > (90 if "attitude" in attitude else 5)
    for path, value in leaves:
        keys = [path]
        if path[1].__class__ is str and path[1].endswith("inertia"):
            keys.append([*path[:2], path[3], path[2]])
        grid = f"{{grid: [{value}, {value + 0.2}]}}"
        runs = export(run(config, *(f"--set={'.'.join(map(str, key))}={grid}" for key in keys)))
        # Each cell has noise of its own, so the second run is held against itself undispersed.
        if path == leaves[0][0]:
            plain = export(run(config, "--runs=2"))
        assert list(runs.status) == ["ok", "ok"], path
        assert runs.rate_error[0] == plain.rate_error[0], path
        assert abs(runs.rate_error[1] / plain.rate_error[1] - 1) > 1e-12, path
