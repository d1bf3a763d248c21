"""Capture, wheels, thrusters, the orbit and the star tracker, against physics."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import (
    DATA,
    STATE,
    TORQUE,
    attitudes,
    export,
    findings,
    heavy,
    koopmc,
    replay,
    run,
    write,
)
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

RATE = STATE[4:]
PYRAMID = [[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]]
INERTIA = np.array([[90.0, 2, -1.5], [2, 80, 3], [-1.5, 3, 60]])
on_both = pytest.mark.parametrize("backend", ["reference", "cpu"])


def craft(**sections):
    return {
        "defaults": "craft",
        "simulation": {"duration": 10, "substeps": 4},
        "spacecraft": {"inertia": INERTIA.tolist(), "torque_limit": 2},
        "initial": {"euler_deg": [40, -25, 70], "rate": [0.02, -0.01, 0.015]},
        "sensors": {"attitude_std": 0, "rate_std": 0},
        "controllers": "pd",
    } | sections


def on_wheels(sections=None, **wheels):
    given = {"axes": PYRAMID, "momentum_limit": 50, "torque_limit": 1} | wheels
    return craft(spacecraft={"inertia": INERTIA.tolist()}, wheels=given) | (sections or {})


def unit_axes(axes):
    return np.transpose(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def momenta(steps):
    return steps.filter(regex=r"^h\d$").to_numpy()


def facts(path, key):
    return [fact["text"] for fact in findings("summary", path)["spacecraft"] if fact["key"] == key]


@heavy
@on_both
@pytest.mark.parametrize("name", ["gyrostat", "gravity-gradient"])
def test_free_motion_is_basilisks(backend, name):
    expected = pd.read_csv(DATA / f"plant/{name}.csv")
    steps = replay(run(DATA / f"plant/{name}.yaml", backend=backend)).set_index("t").loc[expected.t]
    assert (attitudes(steps).inv() * attitudes(expected)).magnitude().max() < 1e-9
    np.testing.assert_allclose(steps[RATE], expected[RATE], atol=1e-11, rtol=0)


@on_both
def test_a_capture_makes_one_body_and_keeps_the_momentum(backend):
    """Each body is eight point masses, whose sums need none of the formulas."""
    corners = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T
    turn = Rotation.from_euler("ZYX", [0.4, -1.1, 2.0])
    tilt = [0.05, -0.02, 0.1]
    grasp = turn * Rotation.from_rotvec(tilt)
    offset, velocity = np.array([1, -2, 4.0]), np.array([0.02, 0.01, -0.03])
    servicer_rate, target_rate = np.array([0.01, 0, -0.02]), np.array([0.005, 0.028, -0.01])
    own = [corners * [0.5, 0.7, 0.6], corners * [3, 1, 0.8]]

    def inertia(masses, places):
        second = (masses * places.T) @ places
        return np.eye(3) * np.trace(second) - (second + second.T) / 2

    masses = np.repeat([1500, 7800], 8) / 8
    arms = grasp.apply(own[1])
    places = np.vstack([own[0], offset + arms])
    speeds = np.vstack(
        [np.cross(servicer_rate, own[0]), velocity + np.cross(grasp.apply(target_rate), arms)]
    )
    places -= masses @ places / masses.sum()
    momentum = masses @ np.cross(places, speeds)
    config = craft(
        spacecraft={"servicer_inertia": inertia(masses[:8], own[0]).tolist(), "torque_limit": 20},
        target={"inertia": inertia(masses[8:], own[1]).tolist()},
        initial={"euler": 0, "rate": servicer_rate.tolist()},
        controllers="none",
        capture={
            "servicer_mass": 1500,
            "target_mass": 7800,
            "offset": offset.tolist(),
            "target_attitude": turn.as_quat().tolist(),
            "quaternion_order": "scalar-last",
            "target_rotation": tilt,
            "target_rate": target_rate.tolist(),
            "velocity": velocity.tolist(),
        },
    )
    steps = replay(run(config, backend=backend))
    held = attitudes(steps).apply(steps[RATE].to_numpy() @ inertia(masses, places))
    np.testing.assert_allclose(held - momentum, 0, atol=1e-11 * np.linalg.norm(momentum))
    believed = findings("summary", "results.db")["campaign"]["config"]["controllers"][0]
    np.testing.assert_allclose(believed["nominal_inertia"], inertia(masses, places), rtol=1e-12)


@on_both
@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("count", [4, 6, 8])
def test_momentum_holds_through_saturation_friction_and_failure(backend, known, count):
    random = np.random.default_rng(count)
    axes = np.vstack([PYRAMID, random.normal(size=(4, 3))])[:count]
    limits, motors = random.uniform(0.8, 1.5, count), random.uniform(0.5, 1, count)
    config = on_wheels(
        {
            "simulation": {"duration": 30, "substeps": 4},
            "actuators": {"lag": 0.1, "delay": 0.05, "misalignment_deg": [2, 0, -3]},
        },
        axes=axes.tolist(),
        momentum=(limits * random.uniform(-0.9, 0.9, count)).tolist(),
        momentum_limit=limits.tolist(),
        torque_limit=motors.tolist(),
        friction=0.1,
        failure={"wheel": 1, "time": 6, "known": known},
    )
    steps = replay(run(config, backend=backend))
    held = momenta(steps)
    total = attitudes(steps).apply(steps[RATE].to_numpy() @ INERTIA + held @ unit_axes(axes).T)
    assert abs(total - total[0]).max() < 1e-11 * np.linalg.norm(total[0])
    assert (abs(held) <= limits * (1 + 1e-15)).all()
    assert (abs(np.diff(held, axis=0)) / 0.1 <= (motors + 0.1) * (1 + 1e-12)).all()
    coasting = np.maximum(abs(held[60, 1]) - 0.1 * (steps.t[60:] - 6), 0)
    np.testing.assert_allclose(abs(held[60:, 1]), coasting, atol=1e-12)
    [found] = export("results.db").itertuples()
    full = (abs(held) / limits).max(axis=1) >= 1 - 1e-5
    assert found.peak_momentum == pytest.approx(1, abs=1e-15)
    assert 0 < found.wheel_saturation_time == pytest.approx(0.1 * full.sum())


@pytest.mark.parametrize("seed", range(8))
def test_the_box_is_the_largest_that_the_wheels_can_give(seed):
    random = np.random.default_rng(seed)
    count = 3 + seed % 6
    axes = np.eye(3) if seed == 0 else random.normal(size=(count, 3))
    motors = random.uniform(0.05, 0.3, count)
    slow = {"simulation": {"duration": 0.2}, "initial": {"euler_deg": [80, 50, 100], "rate": 0}}
    stiff = {"controllers": {"type": "pd", "input_weight": 1e-6}}
    config = on_wheels(slow | stiff, axes=axes.tolist(), torque_limit=motors.tolist())

    def largest_box(some):
        loads = abs(np.linalg.pinv(unit_axes(axes)[:, some])) / motors[some, None]
        best = minimize(
            lambda logs: -logs.sum(),
            np.log(np.full(3, 0.5 / loads.sum(axis=1).max())),
            constraints={"type": "ineq", "fun": lambda logs: 1 - loads @ np.exp(logs)},
            tol=1e-14,
        )
        return np.exp(best.x)

    # Each axis has the most that any three or more of the wheels would give it.
    subsets = [list(some) for n in range(3, count + 1) for some in combinations(range(count), n)]
    limits = replay(run(config))[TORQUE].abs().to_numpy()[0]
    np.testing.assert_allclose(limits, np.max([*map(largest_box, subsets)], axis=0), rtol=1e-5)

    steps = replay(run(config, "--set=metrics.definitions=2"))
    box = steps[TORQUE].abs().to_numpy()[0]
    shares = np.linalg.pinv(unit_axes(axes))
    np.testing.assert_allclose(box, largest_box(subsets[-1]), rtol=1e-5)
    assert (abs(shares) @ box / motors).max() == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(momenta(steps)[1], -0.1 * shares @ steps[TORQUE].iloc[0], atol=1e-15)


@on_both
def test_a_torque_beyond_the_wheels_keeps_its_direction(backend):
    steps = replay(run(on_wheels({"actuators": {"scale_error": 5}}), backend=backend))
    given = -unit_axes(PYRAMID) @ momenta(steps)[1]
    asked = steps[TORQUE].to_numpy()[0]
    assert abs(momenta(steps)[1]).max() == pytest.approx(0.1, rel=1e-12)
    np.testing.assert_allclose(given / np.linalg.norm(given), asked / np.linalg.norm(asked))


def test_a_known_failure_costs_torque_and_an_unknown_one_costs_the_direction():
    def first_step(known):
        steps = replay(run(on_wheels(failure={"wheel": 0, "known": known})))
        return steps[TORQUE].to_numpy()[0], -unit_axes(PYRAMID) @ momenta(steps)[1] / 0.1

    (whole, bent), (reduced, exact) = first_step(False), first_step(True)
    np.testing.assert_allclose(exact, reduced, rtol=1e-12)
    assert abs(reduced).max() < 0.6 * abs(whole).max() and abs(bent - whole).max() > 0.1


def test_the_stored_momentum_is_fed_forward():
    def flown(momentum):
        gentle = {"initial": {"euler_deg": [2, -1, 1], "rate": [0.002, -0.001, 0]}}
        return replay(run(on_wheels(gentle, momentum=momentum, torque_limit=20, momentum_limit=99)))

    loaded, empty = flown([8, 5, -3, 6]), flown(0)
    expected = np.cross(loaded[RATE].iloc[0], unit_axes(PYRAMID) @ [8, 5, -3, 6])
    np.testing.assert_allclose((loaded - empty)[TORQUE].iloc[0], expected, atol=1e-13)


@on_both
@pytest.mark.parametrize("substeps", [1, 2, 7])
def test_a_pulse_gives_its_impulse_at_once_whatever_the_substeps(backend, substeps):
    config = craft(
        simulation={"duration": 120, "step": 0.5, "substeps": substeps},
        spacecraft={"inertia": 400, "torque_limit": [5, 7, 9]},
        initial={"euler_deg": [30, 0, 0], "rate": 0},
        thrusters={"minimum_pulse": 0.05},
    )
    steps = replay(run(config, backend=backend))
    torque = steps.tx.to_numpy()[:-1]
    width = abs(torque) / 5 * 0.5
    assert (width == 0).sum() > 20 and 0.05 * (1 - 1e-5) < width[width > 0].min() < 0.06
    np.testing.assert_allclose(400 * np.diff(steps.wx), 0.5 * torque, atol=1e-12)
    turned = np.diff(2 * np.arctan2(steps.q1, steps.q0)) - 0.5 * steps.wx[:-1]
    np.testing.assert_allclose(turned, 0.5 * torque / 400 * (0.5 - width / 2), atol=1e-9)
    assert export("results.db").impulse[0] == pytest.approx(0.5 * steps.tx.abs().sum(), rel=1e-12)


@on_both
def test_a_delayed_pulse_starts_when_it_arrives(backend):
    config = craft(
        simulation={"duration": 3, "step": 1, "substeps": 4},
        spacecraft={"inertia": 400, "torque_limit": 5},
        initial={"euler_deg": [50, 0, 0], "rate": 0},
        thrusters={},
        actuators={"delay": 0.75},
    )
    steps = replay(run(config, backend=backend))
    assert 0.25 < abs(steps.tx[0]) / 5 < 1
    assert steps.wx[1] == pytest.approx(-5 * 0.25 / 400, rel=1e-12)


@pytest.mark.parametrize("controller", ["pd", "pakmpc", "inmpc", "offset-free"])
def test_each_axis_has_its_own_torque_limit(controller):
    limits = [0.5, 2, 1.25]
    config = craft(
        spacecraft={"inertia": INERTIA.tolist(), "torque_limit": limits},
        initial={"euler_deg": [80, 50, 100], "rate": [0.2, 0.2, 0.3]},
        controllers=controller,
    )
    steps = replay(run(config))
    np.testing.assert_allclose(steps[TORQUE].abs().max(), limits, rtol=1e-14)
    saturated = (steps[TORQUE].abs() >= np.multiply(limits, 1 - 1e-5)).any(axis=1)
    assert export("results.db").saturation_time[0] == pytest.approx(0.1 * saturated.sum())


@on_both
def test_the_gravity_gradient_takes_the_whole_inertia_as_it_is_now(backend):
    period, moments = 600, np.array([90.0, 80, 60])
    config = craft(
        simulation={"duration": 0.02, "step": 0.01},
        spacecraft={"inertia": (moments / 2).tolist(), "torque_limit": 2},
        inertia_step={"time": 0, "scale": 2},
        flexible=[{"frequency": 1e-3, "damping": 0, "coupling": [3, 0, 0]}],
        initial={"euler_deg": [40, -25, 70], "rate": 0},
        orbit={"period": period},
        controllers="none",
    )
    steps = replay(run(config, backend=backend))
    nadir = attitudes(steps)[0].inv().apply([0, 0, 1])
    torque = 3 * (2 * np.pi / period) ** 2 * np.cross(nadir, moments * nadir)
    np.testing.assert_allclose(
        steps[RATE].iloc[1], 0.01 * torque / (moments - [9, 0, 0]), rtol=1e-3
    )


@on_both
@pytest.mark.parametrize("tagged", [True, False])
def test_a_star_tracker_is_carried_forward_on_the_gyro(backend, tagged):
    """The torque of a PD law that does not saturate shows what it measured."""
    bias, period, delay = 1e-3, 5, 3
    sensors = {"attitude_std": 0, "rate_std": 0, "gyro_bias": [bias, 0, 0]}
    config = craft(
        spacecraft={"inertia": 400, "torque_limit": 20},
        initial={"euler_deg": [3, 0, 0], "rate": [0.01, 0, 0]},
        sensors=sensors,
    )
    ideal = replay(run(config, backend=backend))
    gains = np.linalg.lstsq(np.column_stack([ideal.q1, ideal.wx + bias]), ideal.tx, rcond=None)[0]
    sensors |= {"attitude_period": 0.5, "attitude_delay": 0.3, "attitude_time_tagged": tagged}
    steps = replay(run(config, backend=backend))
    seen = 2 * np.arcsin((steps.tx - gains[1] * (steps.wx + bias)) / gains[0])
    angle = 2 * np.arcsin(steps.q1.to_numpy())
    now = np.arange(len(steps))
    taken = np.maximum(now - delay, 0) // period * period
    since = taken if tagged else np.where(taken > 0, taken + delay, 0)
    expected = angle[taken] + angle - angle[since] + bias * 0.1 * (now - since)
    np.testing.assert_allclose(seen, expected, atol=1e-10, rtol=0)


def test_a_comparison_takes_the_metrics_of_the_equipment_that_there_is():
    def compared(config):
        path = run(config | {"runs": 4, "controllers": ["pd", "none"]})
        return list(findings("compare", path)["comparisons"][0]["metrics"])[16:]

    assert compared(craft()) == []
    assert compared(craft(thrusters={})) == ["impulse"]
    assert compared(on_wheels()) == ["peak_momentum", "wheel_saturation_time"]


def test_the_dry_run_and_the_summary_say_what_follows_from_the_keys():
    config = on_wheels(torque_limit=0.2, failure={"wheel": 2, "known": True})
    printed = koopmc("run", write(config), "--dry-run").stdout
    assert "#   wheels: the controllers plan with ±[0.1886, 0.1886, 0.1886] N·m" in printed
    assert koopmc("run", write(printed, "again.yaml"), "--dry-run").stdout == printed
    assert facts(run(config), "wheels.failure") == [
        "without wheel 2, with ±[0.09428, 0.09428, 0.09428] N·m"
    ]
