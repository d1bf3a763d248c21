"""Thrusters with positions, magnetorquers, detumbling and dumping."""

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, STATE, TORQUE, attitudes, export, heavy, replay, run, sets, write
from mission_helpers import (
    CAPTURE,
    CUBESAT,
    PAIR,
    RATE,
    SERVICER,
    WHEELS,
    changed,
    flown,
    momenta,
    vectors,
)
from scipy.optimize import linprog

on_both = pytest.mark.parametrize("backend", ["cpu", "reference"])
LAWS = [str(DATA / "plant/mission_laws.py")]
EXHAUST = 220 * 9.80665
BIG_WHEELS = WHEELS | {"momentum_limit": 20, "torque_limit": 0.4}
COILS = {"magnetorquers": {"dipole_limit": 0.2}}
B_DOT = COILS | {"detumble": {"with": "magnetorquers", "until_rate_deg": 0.5}}


def pushing(config, torque, **sections):
    law = {"type": "constant", "torque": list(torque), "feedforward": False}
    return changed(config | {"plugins": LAWS, "controllers": law}, **sections)


@on_both
@pytest.mark.parametrize("seed", range(5))
def test_thrusters_give_a_torque_for_the_least_propellant(seed, backend):
    random = np.random.default_rng(seed + 1)
    count = [16, 18, 20, 32, 24][seed]
    places, ways = random.normal(size=(2, count, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    forces = random.uniform(5, 20, count)
    own = {"positions": places.tolist(), "directions": ways.tolist(), "force": forces.tolist()}
    # It asks for more than the limits, at a corner of them in the last case.
    wanted = random.normal(size=3) * [0.01, 3, 10, 30, 1e4][seed]
    config = pushing(PAIR, wanted, thrusters=own, simulation={"duration": 0.5})
    torque = flown(config, backend=backend)[TORQUE].iloc[0].to_numpy()
    assert seed > 1 or torque == pytest.approx(wanted, rel=1e-9)
    arms = np.cross(places - np.multiply(CAPTURE["offset"], 4000 / 5500), ways)
    least = linprog(np.ones(count), A_eq=arms.T, b_eq=torque, bounds=np.c_[0 * forces, forces]).fun
    assert export("results.db").propellant_kg[0] == pytest.approx(0.5 * least / EXHAUST, rel=1e-6)


def test_thrusters_are_basilisks():
    wanted = pd.read_csv(DATA / "plant/thrusters.csv")
    found = flown(DATA / "plant/thrusters.yaml", *sets(controllers__feedforward="false"))
    change = np.abs(vectors(wanted, "w") - vectors(wanted, "w")[0]).max()
    # Basilisk rounds each pulse to its step of 0.5 ms.
    assert np.abs(vectors(found.loc[wanted.t], "w") - vectors(wanted, "w")).max() < 1e-3 * change


@on_both
def test_a_couple_fires_alike_and_an_error_of_thrust_is_not_made_up_for(backend):
    errors = [0.1, -0.04] + [0] * 10
    steps = flown(pushing(SERVICER, [6, 0, 0], thrusters={"force_error": errors}), backend=backend)
    assert set(steps.firing) == {2}
    np.testing.assert_allclose(steps.wx, 6 * 1.03 * steps.t / 1300, atol=1e-14)
    assert export("results.db").propellant_kg[0] == pytest.approx(6 * 1.03 * 60 / EXHAUST)


@on_both
def test_a_pulse_below_the_minimum_is_not_fired(backend):
    config = pushing(SERVICER, [0.7, 0.9, 0], thrusters={"minimum_pulse": 0.02})
    np.testing.assert_allclose(flown(config, backend=backend)[TORQUE], [[0, 0.9, 0]] * 120)


@on_both
@pytest.mark.parametrize(
    "stuck, known, torque, force",
    [
        ("open", False, 13, 13),
        ("open", True, 6, 14),
        ("closed", False, 3, 3),
        ("closed", True, 6, 6),
    ],
)
def test_a_valve_sticks(stuck, known, torque, force, backend):
    failure = {"thruster": 1, "time": 20, "stuck": stuck, "known": known}
    steps = flown(pushing(SERVICER, [6, 0, 0], thrusters={"failure": failure}), backend=backend)
    impulse = 6 * np.minimum(steps.t, 20) + torque * np.maximum(steps.t - 20, 0)
    np.testing.assert_allclose(steps.wx, impulse / 1300, atol=1e-13)
    assert export("results.db").propellant_kg[0] == pytest.approx((120 + 40 * force) / EXHAUST)


@on_both
def test_magnetorquers_alone_give_the_part_of_a_torque_across_the_field(backend):
    wanted = np.array([1e-6, -2e-6, 0.5e-6])
    config = pushing(CUBESAT | COILS, wanted, wheels=None, orbit={"gravity_gradient": False})
    steps = flown(changed(config, simulation={"duration": 20, "step": 0.01}), backend=backend)
    field = vectors(steps, "field")
    dipoles = np.cross(field, wanted) / (field**2).sum(1, keepdims=True)
    np.testing.assert_allclose(vectors(steps, "dipole"), dipoles, rtol=1e-10)
    gained = attitudes(steps).apply(vectors(steps, "w") * [0.042, 0.04, 0.0067])[-1]
    impulse = 0.01 * attitudes(steps).apply(np.cross(dipoles, field))[:-1].sum(0)
    np.testing.assert_allclose(gained, impulse, rtol=1e-3)


@heavy
def test_the_defaults_hold_nadir_on_magnetorquers_alone():
    start = {"attitude": None, "euler_deg": {"uniform": [-20, 20]}, "rate": [0, -RATE, 0]}
    config = changed(CUBESAT | COILS, wheels=None, initial=start, goal={"frame": "orbit"})
    results = run(
        changed(config, simulation={"duration": 60000, "step": 5}), "--runs=16", "--strict"
    )
    assert export(results).ape_deg.max() < 1


@on_both
def test_viscous_friction_slows_a_wheel_exponentially(backend):
    wheels = {"momentum": [0.01, 0, 0], "viscous_friction": 0.004}
    config = changed(CUBESAT, wheels=wheels, controllers="none", orbit=None, environment=None)
    steps = flown(config, backend=backend)
    np.testing.assert_allclose(steps.h0, 0.01 * np.exp(-0.004 * steps.t), rtol=1e-12)
    np.testing.assert_allclose(0.042 * steps.wx + steps.h0, 0.01, rtol=1e-12)


@on_both
@pytest.mark.parametrize("placed", [True, False])
def test_thrusters_detumble_and_then_the_wheels_point(placed, backend):
    config = changed(
        SERVICER,
        wheels=BIG_WHEELS,
        initial={"rate_deg": [0, 0, 5]},
        detumble={"with": "thrusters", "until_rate_deg": 0.05},
        simulation={"duration": 800},
    )
    if not placed:
        config = changed(
            config | {"thrusters": {"minimum_pulse": 0}}, spacecraft={"torque_limit": 20}
        )
    steps = flown(config, "--strict", backend=backend)
    row = export("results.db").iloc[0]
    first = int(steps.detumbling.sum())
    assert row.detumble_time == steps.t[first] == steps.t[np.degrees(steps.wz) < 0.05].iloc[0]
    assert 0 < row.detumble_time - 1100 * np.radians(5) / 20 < 6
    assert not momenta(steps)[: first + 1].any() and row.ape_deg < 1e-3
    assert row.final_momentum == pytest.approx(1100 * steps.wz[first] / 20, rel=1e-3)
    spent = 1100 * (np.radians(5) - steps.wz[first]) / EXHAUST
    assert row.propellant_kg == pytest.approx(spent if placed else 0)


def test_a_detumbling_that_does_not_end_has_no_time():
    config = changed(CUBESAT | B_DOT, initial={"rate_deg": 5}, simulation={"duration": 50})
    run(config | {"requirements": {"metric": "detumble_time", "max": 1e9}}, status=1)
    assert export("results.db").detumble_time[0] == np.inf


@pytest.mark.parametrize(
    "controller",
    ["pakmpc", "dcm", "pid", "dob", "tolerant", "offset-free", "inmpc", "kmae"]
    + [{"type": "koopman", "adaptation": {"law": "least-squares"}}],
)
def test_a_controller_starts_after_detumbling_as_it_would_at_the_start_of_a_run(controller):
    config = changed(
        SERVICER, wheels=BIG_WHEELS, controllers=controller, simulation={"duration": 80}
    )
    late = changed(
        config,
        initial={"rate_deg": {"uniform": [-4, 4]}},
        detumble={"with": "thrusters", "until_rate_deg": 0.2},
    )
    results = run(late, "--runs=16")
    assert export(results).detumble_time.nunique() > 4
    steps = replay(results, 5)  # alone, and bit for bit as it was among the others
    after = steps[steps.detumbling == 0]
    start = after[STATE].iloc[0].tolist()
    fresh = flown(
        changed(config, thrusters=None, initial={"attitude": start[:4], "rate": start[4:]})
    )
    np.testing.assert_allclose(after[TORQUE], fresh[TORQUE][: len(after)], atol=1e-7)


def test_a_python_law_keeps_its_state_until_it_starts_and_the_missions_time():
    law = """
import numpy as np
from koopmc import define

@define.controller(state={"calls": 0.0, "clock": 0.0})
def counts(now, state):
    state.calls, state.clock = state.calls + 1, now.time
    return -10 * now.w
"""
    detumble = {"with": "thrusters", "until_rate_deg": 0.2}
    config = changed(
        SERVICER, controllers="counts", plugins=[write(law, "law.py")], detumble=detumble
    )
    results = run(changed(config, initial={"rate_deg": {"uniform": [-4, 4]}}), "--runs=8")
    after = replay(results, 3).query("detumbling == 0")
    assert after.t.iloc[0] > 0 and list(after.calls) == list(range(1, len(after) + 1))
    np.testing.assert_allclose(after.clock, after.t)


@on_both
def test_magnetic_dumping_follows_its_law_and_is_fed_forward(backend):
    config = changed(
        CUBESAT | COILS,
        wheels={"momentum": [0.012, -0.006, 0.009]},
        dumping={"with": "magnetorquers", "gain": 1e-3},
        orbit={"gravity_gradient": False},
        simulation={"duration": 12000},
    )
    steps = flown(config, "--strict", backend=backend)
    field = vectors(steps, "field")
    wanted = 1e-3 * np.cross(momenta(steps), field) / (field**2).sum(1, keepdims=True)
    excess = np.abs(wanted).max(1, keepdims=True) / 0.2
    assert excess.max() > 1 > excess.min()
    np.testing.assert_allclose(vectors(steps, "dipole"), wanted / np.maximum(excess, 1), atol=1e-12)
    assert export("results.db").final_momentum[0] < 0.01
    alone = flown(config | {"controllers": {"type": "pd", "feedforward": False}}, backend=backend)
    assert np.abs(vectors(steps, "w")).max() < 0.01 * np.abs(vectors(alone, "w")).max()


@on_both
@pytest.mark.parametrize("pulse", [0, 0.05])
def test_thrusters_dump_between_two_shares_even_with_less_than_a_pulse(pulse, backend):
    config = changed(
        SERVICER,
        wheels=BIG_WHEELS,
        thrusters={"minimum_pulse": pulse},
        dumping={"with": "thrusters", "start": 0.8, "stop": 0.2},
        disturbance={"amplitude": [0.05, 0, 0], "frequency": 0, "phase_deg": 90},
        simulation={"duration": 1500},
    )
    steps = flown(config, "--strict", backend=backend)
    later = steps.h0[steps.t > 330] / 20
    assert [later.min(), later.max()] == pytest.approx([0.2, 0.8], abs=0.03)
    assert (steps.dumping.diff() > 0).sum() == 4
    taken = 0.05 * steps.t.iloc[-1] - steps.h0.iloc[-1] - 1300 * steps.wx.iloc[-1]
    assert steps.propellant_kg.iloc[-1] == pytest.approx(taken / EXHAUST, rel=1e-9)


@pytest.mark.parametrize("precision", ["f64", "mixed", "f32"])
def test_a_cubesats_whole_loop_is_basilisks(precision):
    wanted = pd.read_csv(DATA / "plant/cubesat-loop.csv")
    steps = flown(DATA / "plant/cubesat-loop.yaml", f"--precision={precision}").loc[wanted.t]
    assert export("results.db").detumble_time[0] == pytest.approx(
        wanted.detumble_time.iloc[-1], abs=1
    )
    apart = np.degrees((attitudes(steps).inv() * attitudes(wanted)).magnitude())
    assert apart[steps.detumbling == 1].max() < 0.1 and apart[steps.detumbling == 0].max() < 1e-3
    assert np.abs(momenta(steps) - momenta(wanted)).max() < 2e-3 * np.abs(momenta(wanted)).max()
