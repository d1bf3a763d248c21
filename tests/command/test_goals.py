"""Every controller tracks a goal, and the metrics of error are taken from it."""

import numpy as np
import pytest
from helpers import (
    FLYING,
    STATE,
    TORQUE,
    attitudes,
    export,
    findings,
    heavy,
    replay,
    run,
    sets,
    shipped,
)
from scipy.spatial.transform import Rotation
from test_equipment import INERTIA, RATE, craft, on_both, on_wheels

ERROR = ["qe1", "qe2", "qe3", "qe0"]
RATE_ERROR = ["wex", "wey", "wez"]
QUICK = {"training": {"trajectories": 60}}


def scalar_first(rotation):
    return np.roll(rotation.as_quat(), 1).tolist()


@heavy
@pytest.mark.parametrize("controller", FLYING)
@pytest.mark.parametrize("turn", [[np.pi, 0, 0], [0.3, -1.9, 0.8]])
def test_a_turned_goal_gives_the_same_metrics(controller, turn):
    """With the paper's noise, disturbance and target."""
    start, goal = Rotation.from_rotvec([1, -0.5, 0.7]), Rotation.from_rotvec(turn)
    plain = {"runs": 2, "simulation": {"duration": 40}, "controllers": {"type": controller} | QUICK}
    expected = export(run(plain | {"initial": {"attitude": scalar_first(start)}}))
    turned = {
        "initial": {"attitude": scalar_first(goal * start)},
        "goal": {"attitude": scalar_first(goal)},
    }
    found = export(run(plain | turned))
    metrics = [*expected.loc[:, "attitude_error":"wheel_saturation_time"], "initial_angle_deg"]
    metrics = [name for name in metrics if not name.startswith("qp_")]
    np.testing.assert_allclose(found[metrics], expected[metrics], rtol=1e-8)


@on_both
def test_the_error_is_from_a_goal_that_spins_in_the_orbits_frame(backend):
    spin, rate = np.array([0.02, 0, -0.03]), 2 * np.pi / 400
    first, second = (
        Rotation.from_rotvec([0.2, 0.1, 0]),
        Rotation.from_euler("ZYX", [0.5, -0.2, 0.9]),
    )
    config = craft(
        orbit={"period": 400},
        goal=[
            {"time": 1, "attitude": scalar_first(first)},
            {"time": 4, "frame": "orbit", "euler": [0.9, -0.2, 0.5], "rate": spin.tolist()},
        ],
    )
    steps = replay(run(config, backend=backend))
    body = attitudes(steps)
    for k, time in enumerate(steps.t):
        goal, inertial_rate = (first if time >= 1 else Rotation.identity()), np.zeros(3)
        if time >= 4:
            frame = Rotation.from_rotvec([0, -rate * time, 0])
            goal = frame * second * Rotation.from_rotvec(spin * (time - 4))
            inertial_rate = goal.apply(spin) - [0, rate, 0]
        assert ((goal * attitudes(steps, ERROR)[k]).inv() * body[k]).magnitude() < 1e-14
        expected = steps[RATE].iloc[k] - body[k].inv().apply(inertial_rate)
        np.testing.assert_allclose(steps[RATE_ERROR].iloc[k], expected, atol=1e-15)


@heavy
def test_with_the_feedforward_the_error_moves_as_a_plain_body_does():
    """But for the hold over a step, so the gap halves with the step."""
    spin, rate = np.array([0.05, 0.02, -0.04]), 2 * np.pi / 300
    start = Rotation.from_euler("ZYX", [20, -10, 15], degrees=True)

    def gap(step):
        config = craft(
            simulation={"duration": 20, "step": step},
            spacecraft={"inertia": INERTIA.tolist(), "torque_limit": 50},
            initial={"attitude": scalar_first(start), "rate": 0},
            controllers={"type": "pd", "state_weight": 100, "input_weight": 1},
        )
        plain = replay(run(config))
        config["initial"]["rate"] = start.inv().apply(spin - [0, rate, 0]).tolist()
        config["orbit"] = {"period": 300, "gravity_gradient": False}
        tracked = replay(run(config | {"goal": {"frame": "orbit", "rate": spin.tolist()}}))
        return abs(tracked[ERROR].to_numpy() - plain[["q1", "q2", "q3", "q0"]].to_numpy()).max()

    coarse, fine = gap(0.02), gap(0.01)
    assert fine < 1e-4 and coarse / fine == pytest.approx(2, rel=0.05)


@heavy
@pytest.mark.parametrize("controller", [name for name in FLYING if name != "pid"])  # it is slower
def test_every_controller_flies_a_sequence_on_wheels(controller):
    goals = [
        {"frame": "orbit"},
        {"time": 100, "frame": "orbit", "euler_deg": [60, 0, -30]},
        {"time": 200, "euler_deg": [-20, 30, 10], "rate_deg": [0, 0, 0.5]},
    ]
    sections = {
        "simulation": {"duration": 300, "step": 0.2},
        "sensors": {"attitude_std": 1e-5, "rate_std": 1e-6},
        "orbit": {"period": 5500},
        "goal": goals,
        "metrics": {"slew_time": 85},
        "controllers": controller,
    }
    [found] = export(run(on_wheels(sections, momentum=[5, 3, -2, 4]), "--strict")).itertuples()
    assert found.settled == 1 and 200 < found.settling_time < 260
    assert found.ape_deg < (1 if controller in ("edmd", "kmae") else 0.05)


@heavy
def test_a_jump_of_the_goal_teaches_a_filter_nothing():
    config = craft(
        simulation={"duration": 60},
        sensors={"attitude_std": 1e-6, "rate_std": 1e-6},
        goal=[{"time": 50, "euler_deg": [0, 100, 0], "rate": [0.05, 0, 0]}],
        controllers="offset-free",
    )
    before, after = replay(run(config)).iloc[[499, 500]].to_dict("records")
    assert abs(after["qe2"]) > 0.7 and after["jxx"] == pytest.approx(before["jxx"], rel=1e-3)
    assert max(abs(after[name]) for name in ("dx", "dy", "dz")) < 1e-3


@on_both
def test_with_a_slew_time_every_goal_is_judged(backend):
    config = craft(
        simulation={"duration": 30},
        goal=[{"euler_deg": [30, 0, 0]}, {"time": 8, "euler_deg": [35, 0, 0]}, {"time": 19}],
        metrics={"slew_time": 5, "window": 1},
    )
    steps = replay(run(config, backend=backend))
    angles = np.degrees(attitudes(steps, ERROR).as_rotvec())
    stretches = [angles[50:80], angles[130:190], angles[240:]]
    windows = np.array([one[k : k + 10] for one in stretches for k in range(len(one) - 9)])
    means = windows.mean(axis=1, keepdims=True)
    [found] = export("results.db").itertuples()
    assert found.ape_deg == pytest.approx(abs(np.vstack(stretches)).max())
    assert found.pointing_error_deg == pytest.approx(
        np.sqrt(3 * np.mean(np.vstack(stretches) ** 2))
    )
    assert found.mpe_deg == pytest.approx(abs(means).max())
    assert found.rpe_deg == pytest.approx(abs(windows - means).max())


@heavy
def test_a_controller_object_follows_the_goal_as_the_campaign_does():
    import koopmc

    config = craft(
        spacecraft={"inertia": INERTIA.tolist(), "torque_limit": [1, 2, 3]},
        orbit={"period": 600},
        goal=[{"frame": "orbit"}, {"time": 5, "euler_deg": [40, 0, 50], "rate": 0.01}],
        controllers="offset-free",
    )
    steps = replay(run(config))
    controller = koopmc.Controller(config)
    torques = [controller.step(state[:4], state[4:]) for state in steps[STATE].to_numpy()]
    np.testing.assert_allclose(torques, steps[TORQUE], atol=1e-7)


@heavy
@pytest.mark.parametrize("name", ["envisat", "cubesat", "imager"])
def test_the_shipped_craft_agree_with_the_reference_on_every_back_end(name):
    options = sets(controllers="[pd, pakmpc]")
    if name == "cubesat":
        options += sets(simulation__duration=120)
    checks = findings("validate", shipped(name), "--runs=1", *options, program="koopmc-emulated")
    assert len(checks) == 6
    assert all(check["passes"] for backend in checks.values() for check in backend.values())
    assert all(
        "cut_runs" not in checks[backend]["pd: state"] for backend in ("cpu f64", "cuda f64")
    )
