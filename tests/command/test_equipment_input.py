"""Equipment that is written wrongly, and correlated inputs."""

import numpy as np
import pytest
from helpers import export, exported, findings, koopmc, refused, replay, run, warned, write
from scipy import stats
from test_equipment import PYRAMID, craft, on_wheels

CAPTURE = {"servicer_mass": 300, "target_mass": 100, "offset": [0, 0, 2]}
FLAT = [[1, 0, 0], [0, 1, 0], [0.7071, 0.7071, 1e-4]]
SCALES = {
    "runs": 4000,
    "simulation": {"duration": 0.1},
    "target": {"scale": {"loguniform": [0.5, 2]}},
    "disturbance": {"scale": {"normal": [1, 0.2]}},
    "initial": {"rate_deg": {"uniform": [-1, 1]}},
    "controllers": "pd",
}


def correlated(*pairs):
    return SCALES | {"correlations": [{"keys": keys, "rank": rank} for *keys, rank in pairs]}


@pytest.mark.parametrize(
    ("config", "key"),
    [
        (on_wheels(axes=FLAT), "wheels.axes"),
        (on_wheels(axes=PYRAMID[:2]), "wheels.axes"),
        (on_wheels(axes=PYRAMID * 3), "wheels.axes"),
        (on_wheels(axes=[1, 0, 0]), "wheels.axes"),
        (on_wheels(axes=[*PYRAMID, [0, 0, 0]]), "wheels.axes.4"),
        (on_wheels(momentum=[1, 2, 3]), "wheels.momentum"),
        (on_wheels(momentum=51), "wheels.momentum"),
        (on_wheels(torque_limit=None), "wheels.torque_limit"),
        (on_wheels(failure={"time": 3}), "wheels.failure.wheel"),
        (on_wheels(failure={"wheel": 4}), "wheels.failure.wheel"),
        (on_wheels(failure={"wheel": {"choice": [0, 1.5]}}), "wheels.failure.wheel"),
        (on_wheels(failure={"wheel": {"uniform": [0, 2]}}), "wheels.failure.wheel"),
        (on_wheels(axes=PYRAMID[:3], failure={"wheel": 0, "known": True}), "wheels.failure.known"),
        (on_wheels({"thrusters": {}}), "thrusters"),
        (craft(thrusters={"minimum_pulse": 20}), "thrusters.minimum_pulse"),
        (craft(orbit={}), "orbit.period"),
        (craft(goal={"frame": "orbit"}), "goal.frame"),
        (craft(goal={"attitude": [1, 1, 0, 0]}), "goal.attitude"),
        (craft(goal=[{"time": 5}, {"time": 2}]), "goal.1.time"),
        (craft(goal=[{}, {"euler_deg": 10}]), "goal.1.time"),
        (craft(goal=[{"time": {"uniform": [0, 4]}}, {"time": 3}]), "goal.1.time"),
        (craft(goal=[{"time": time} for time in range(33)]), "goal"),
        (craft(goal=[{}, {"time": 8}], metrics={"slew_time": 3}), "metrics.slew_time"),
        (craft(spacecraft={"inertia": 9, "torque_limit": [1, 2]}), "spacecraft.torque_limit"),
        (craft(spacecraft={"inertia": 9, "torque_limit": [1, 0, 2]}), "spacecraft.torque_limit.1"),
        (craft(sensors={"attitude_time_tagged": False}), "sensors.attitude_time_tagged"),
        (craft(requirements={"metric": "peak_momentum", "max": 0.5}), "requirements"),
        ({"capture": CAPTURE, "spacecraft": {"inertia": 900}}, "spacecraft.inertia"),
        ({"capture": CAPTURE, "target": {"scale": 1}}, "target.scale"),
        ({"capture": {"servicer_mass": 300}}, "capture.target_mass"),
        (correlated(("wx", "wy", 0.9), ("wy", "wz", 0.9), ("wx", "wz", -0.9)), "correlations"),
        (correlated(("wx", "wy", 1), ("wy", "wz", 0.5)), "correlations"),
        (correlated(("wx", "wy", 0.2), ("wy", "wx", 0.3)), "correlations.1.keys"),
        (correlated(("wx", "initial.rate.x", 0.2)), "correlations.0.keys"),
        (correlated(("wx", "wy", 1.2)), "correlations.0.rank"),
        (correlated(("initial.rate", "target.scale", 0.2)), "correlations.0.keys.0"),
        (correlated(("wx", "target.kp", 0.2)), "correlations.0.keys.1"),
    ],
)
def test_it_is_refused_by_its_key(config, key):
    assert f": {key}: " in refused(config)


@pytest.mark.parametrize(
    ("config", "key"),
    [
        (on_wheels(friction=1), "wheels.friction"),
        (on_wheels(momentum_limit=0.1), "wheels.momentum_limit"),
        (on_wheels(momentum={"normal": [0, 30]}), "wheels.momentum"),
        (on_wheels(failure={"wheel": 1, "time": 500}), "wheels.failure.wheel"),
        (on_wheels({"spacecraft": {"inertia": 90, "torque_limit": 5}}), "spacecraft.torque_limit"),
        (on_wheels({"requirements": {"metric": "peak_momentum", "max": 80}}), "requirements"),
        (craft(orbit={"period": 92}), "orbit.period"),
        (craft(orbit={"period": 5500, "gravity_gradient": False}), "orbit.period"),
        (
            craft(orbit={"period": 5500}, spacecraft={"inertia": 9, "torque_limit": 1}),
            "orbit.period",
        ),
        (craft(goal={"attitude": [0, 0, 0, 1]}), "goal.attitude"),
        (craft(goal={"time": 9, "euler_deg": 30}), "goal.0.time"),
        (craft(goal={"time": 50, "euler_deg": 30}), "goal.0.euler"),
        (craft(goal={"time": 50, "frame": "orbit"}, orbit={"period": 5500}), "goal.0.time"),
        (craft(goal={"euler_deg": [40, -25, 70]}), "metrics.settling_band"),
        (craft(goal={"rate": 0.02}, controllers={"rate_limit": 0.05}), "goal.0.rate"),
        (craft(sensors={"attitude_period": 0.05}), "sensors.attitude_period"),
        (craft(sensors={"attitude_delay": 0.02}), "sensors.attitude_delay"),
        ({"capture": CAPTURE | {"velocity": [0, 0, 0.1]}}, "capture.velocity"),
        ({"capture": CAPTURE | {"target_mass": 7828}}, "target.inertia"),
    ],
)
def test_it_is_warned_of_by_its_key(config, key):
    assert key in warned(config)


@pytest.mark.parametrize(
    "config",
    [
        on_wheels(friction=0.01, failure={"wheel": 0, "time": 2}),
        craft(thrusters={"minimum_pulse": 0.02}, orbit={"period": 5500}),
        craft(goal={"frame": "orbit"}, orbit={"period": 5500, "gravity_gradient": False}),
        craft(sensors={"attitude_period": 0.5, "attitude_delay": 0.2}),
        {"capture": CAPTURE | {"target_attitude": "uniform", "closing_velocity": 0}},
    ],
)
def test_sound_equipment_gives_no_warning(config):
    assert warned(config) == {}


def test_a_wheel_that_starts_beyond_its_limit_fails_that_run_alone():
    runs = export(run(on_wheels({"runs": 16}, momentum=[{"uniform": [0, 90]}, 0, 0, 0])))
    assert ((runs.status == "invalid_body") == (runs.wheels_momentum_0 > 50)).all()
    assert set(runs.status) == {"ok", "invalid_body"}
    assert (
        findings("summary", "results.db")["controllers"][0]["causes"][0]["key"] == "wheels.momentum"
    )


def test_dispersed_equipment_replays_resumes_and_reads_back_as_cases():
    def config(spread):
        return {
            "runs": 5,
            "simulation": {"duration": 3},
            "capture": CAPTURE | {"target_mass": spread(90, 110), "target_rate": spread(0, 0.02)},
            "spacecraft": {"torque_limit": [spread(1, 2), 2, 3]},
            "wheels": {
                "axes": [[1, 0, spread(0.5, 1)], *PYRAMID[1:]],
                "momentum": spread(-3, 3),
                "momentum_limit": 50,
                "torque_limit": spread(2, 3),
                "failure": {"wheel": 2, "time": spread(0, 2), "known": True},
            },
            "orbit": {"period": spread(5000, 6000)},
            "goal": [{"euler": spread(0, 1)}, {"time": spread(1, 2), "rate": spread(0, 0.01)}],
            "sensors": {"attitude_period": spread(0.1, 0.6), "attitude_delay": spread(0, 0.4)},
            "controllers": ["pd", "offset-free"],
        }

    dispersed = config(lambda low, high: {"uniform": [low, high]})
    whole = run(dispersed, output="whole.db")
    for index in range(5):  # alone, and so without the neighbours that it had
        assert len(replay(whole, index, "--controller=offset-free")) == 30
    run(dispersed, "--runs=2")
    koopmc("run", write(dispersed), "-o", "results.db", "--resume")
    assert exported("results.db") == exported(whole)
    write(exported(whole), "cases.csv")
    again = config(lambda low, high: high) | {"runs": 1, "cases": "cases.csv"}
    assert "cases" not in warned(again)
    assert exported(run(again)) == exported(whole)
    assert "they set wheels, which is off" in refused(again | {"wheels": None})


@pytest.mark.parametrize("sampling", ["random", "sobol", "lhs"])
def test_correlated_inputs_keep_their_distributions(sampling):
    config = correlated(
        ("target.scale", "disturbance.scale", 0.7),
        ("initial.rate_deg.0", "target.scale", -0.4),
        ("wy", "wz", -1),
    )
    runs = export(run(config | {"sampling": sampling}))
    names = ["target_scale", "disturbance_scale", "wx", "wy", "wz"]
    expected = np.eye(5)
    for i, j, rank in ((0, 1, 0.7), (0, 2, -0.4), (3, 4, -1)):
        expected[i, j] = expected[j, i] = rank
    noise = 0.05 if sampling != "sobol" else 0.005  # which shows a Pearson taken for a Spearman
    np.testing.assert_allclose(runs[names].corr("spearman"), expected, atol=noise)
    rate = stats.uniform(-np.radians(1), np.radians(2))
    for name, marginal in zip(
        names, [stats.loguniform(0.5, 2), stats.norm(1, 0.2), rate, rate, rate], strict=True
    ):
        assert stats.kstest(runs[name], marginal.cdf).pvalue > 1e-3


def test_search_draws_correlated_inputs_and_sensitivity_declines_them():
    config = correlated(("wx", "wy", 1)) | {"requirements": {"metric": "peak_rate", "max": 0.025}}
    findings("search", write(config), "-o", "worst.db", "--samples=100", "--repetitions=2")
    worst = export("worst.db")
    np.testing.assert_allclose(worst.wx, worst.wy, atol=1e-12)
    message = koopmc("sensitivity", write(config), "--runs=16", status=2).stderr
    assert "correlations" in message and "independent" in message
