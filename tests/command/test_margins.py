"""Stability margins, against python-control, closed forms, and flights on either side of them."""

import json
from pathlib import Path

import control
import numpy as np
import pytest
from helpers import (
    FLYING,
    ROBUSTNESS,
    export,
    findings,
    frame,
    koopmc,
    refused,
    replay,
    run,
    sets,
    warned,
    write,
)
from scipy.linalg import expm

import koopmc as package

MARGINS = ["gain_margin_db", "phase_margin_deg", "delay_margin", "growth_rate"]
INERTIA, STEP = [40.0, 55.0, 70.0], 0.1
PID = {"type": "pid", "kp": 40, "kd": 50, "ki": 2}
CRAFT = {
    "defaults": "craft",
    "simulation": {"duration": 2, "step": STEP, "substeps": 10},
    "spacecraft": {"inertia": INERTIA, "torque_limit": 2},
    "initial": {"euler_deg": [0.01, -0.02, 0.015]},
    "sensors": {"attitude_std": 0, "rate_std": 0},
    "metrics": {"margins": True},
    "controllers": [PID],
}
WHEELS = {
    "axes": [[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]],
    "momentum_limit": 50,
    "torque_limit": 2,
}
ON_WHEELS = {"spacecraft": {"inertia": INERTIA}, "wheels": WHEELS}


def margins(config, *options):
    return export(run(config, "-q", *options))


def open_loop(inertia, lag=0, delay=0, mode=None, law=PID):
    """Of one axis: the states are the angle, its rate, a mode's two, and the lagged torque."""
    frequency, damping, coupling = mode or (1, 1, 0)
    mass = np.linalg.inv([[inertia, coupling], [coupling, 1]])
    a = np.zeros((6, 6))
    a[0, 1] = a[2, 3] = 1
    a[[1, 3], 2:4] = np.outer(mass[:, 1], [-(frequency**2), -2 * damping * frequency])
    a[[1, 3], 4 if lag else 5] = mass[:, 0]
    a[4, 4:] = [-1 / lag, 1 / lag] if lag else [-1, 0]
    held = expm(a * STEP)
    plant = control.ss(held[:5, :5], held[:5, 5:], np.eye(2, 5), 0, STEP)
    gains = control.ss(1, [[STEP / 2, 0]], law["ki"], [[law["kp"] / 2, law["kd"]]], STEP)
    return gains * plant * control.ss(control.tf(1, [1] + [0] * round(delay / STEP), STEP))


def expected_margins(loop):
    frequencies = np.geomspace(1e-3, np.pi / STEP * (1 - 1e-9), 6000)
    for pole in loop.poles():
        frequencies = np.r_[frequencies, abs(np.angle(pole)) / STEP * np.linspace(0.97, 1.03, 3000)]
    frequencies = np.unique(frequencies[(frequencies > 0) & (frequencies < np.pi / STEP)])
    poles, vectors = np.linalg.eig(control.feedback(loop).A)
    residues = (loop.C @ vectors)[0] * np.linalg.solve(vectors, loop.B)[:, 0]
    closed = (residues / (np.exp(1j * STEP * frequencies)[:, None] - poles)).sum(axis=1)
    response = closed / (1 - closed)
    gains, phases, _, _, crossings, _ = control.stability_margins(
        control.frd(response, frequencies, smooth=True), returnall=True
    )
    if (at_nyquist := loop(-1).real) < 0:
        gains = np.r_[gains, -1 / at_nyquist]
    return [
        abs(20 * np.log10(gains)).min(),
        abs(phases).min(),
        (np.radians(abs(phases)) / crossings).min(),
        np.log(abs(poles[abs(residues) > 1e-14])).max() / STEP,
    ]


@pytest.mark.parametrize(
    ("lag", "delay", "mode"),
    [(0, 0, None), (0.15, 0.2, None), (0.1, 0.1, (9, 0.004, 0.8)), (0, 0.3, (2, 1e-4, 0.05))],
)
def test_margins_agree_with_python_control(lag, delay, mode):
    craft = CRAFT | {"actuators": {"lag": lag, "delay": delay}}
    if mode:
        craft["flexible"] = [
            {"frequency": mode[0], "damping": mode[1], "coupling": [mode[2], 0, 0]}
        ]
    found = margins(craft, "--set=metrics.axes=true").iloc[0]
    expected = np.array(
        [
            expected_margins(open_loop(inertia, lag, delay, mode if axis == 0 else None))
            for axis, inertia in enumerate(INERTIA)
        ]
    )
    assert expected[:, 3].max() < 0
    assert found["growth_rate"] == pytest.approx(expected[:, 3].max(), rel=1e-3)
    for name, by_axes, tolerance in zip(MARGINS, expected.T, (0.01, 0.05, 1e-3), strict=False):
        assert list(found[[f"{name}_{axis}" for axis in "xyz"]]) == pytest.approx(
            by_axes, abs=tolerance
        )
        assert found[name] == pytest.approx(by_axes.min(), abs=tolerance)


def test_a_joint_at_both_centres_of_mass_is_a_mode_on_each_axis():
    joint = {"position": 0, "stiffness": 300, "damping": 4}
    craft = (
        CRAFT
        | LATE
        | {
            "spacecraft": {"servicer_inertia": INERTIA, "torque_limit": 2},
            "target": {"inertia": [12, 12, 12], "holds": "none"},
            "capture": {"servicer_mass": 100, "target_mass": 50, "joint": joint},
        }
    )
    found = margins(craft, "--set=metrics.axes=true").iloc[0]
    mode = (5, 4 / (2 * 5 * 12), 12**0.5)
    gain, phase, *_ = expected_margins(open_loop(INERTIA[1] + 12, 0.1, 0.2, mode))
    assert found["gain_margin_db_y"] == pytest.approx(gain, abs=0.01)
    assert found["phase_margin_deg_y"] == pytest.approx(phase, abs=0.05)


def test_an_unstable_loop_has_no_margin_and_grows_at_its_poles_rate():
    found = margins(CRAFT | {"actuators": {"delay": 1.2}}).iloc[0]
    poles = control.feedback(open_loop(INERTIA[0], delay=1.2)).poles()
    assert list(found[MARGINS[:3]]) == [0, 0, 0]
    assert found["growth_rate"] == pytest.approx(np.log(abs(poles).max()) / STEP, rel=1e-5)


def test_the_open_loop_is_python_controls():
    results = run(CRAFT | {"actuators": {"lag": 0.15, "delay": 0.2}})
    found = frame(koopmc("loop", results, "--run=0"))
    assert found.equals(package.Results(results).loops(0))
    y = found[(found["axis"] == "y") & found["gain_db"].between(-50, 80)]
    expected = open_loop(INERTIA[1], 0.15, 0.2)(np.exp(1j * STEP * y["frequency"].to_numpy()))
    response = 10 ** (y["gain_db"] / 20) * np.exp(1j * np.radians(y["phase_deg"]))
    assert len(y) > 20 and np.allclose(response, expected, rtol=1e-4, atol=0)


def rings_on(config, **changes):
    """Whether the torque in the last tenth of a long flight is above that in the third."""
    craft = config | {"simulation": config["simulation"] | {"duration": 200}, "metrics": {}}
    torque = replay(run(craft, "-q", *sets(**changes)))[["tx", "ty", "tz"]].diff().abs().max(axis=1)
    early, late = torque[400:600].max(), torque[1800:].max()
    return late > early or late > 0.01


LATE = {"actuators": {"lag": 0.1, "delay": 0.2}}
TRACKED = {"attitude_std": 0, "rate_std": 0, "attitude_period": 0.5, "attitude_delay": 0.3}
EQUIPPED = {
    "stored momentum": ON_WHEELS | {"wheels": WHEELS | {"momentum": [8, 4, -2, 9]}},
    "a spinning goal": ON_WHEELS
    | {"goal": {"rate": [0.02, 0, 0.1]}, "initial": CRAFT["initial"] | {"rate": [0.02, 0, 0.1]}},
    "a slow tracker": {"sensors": TRACKED | {"attitude_time_tagged": False}},
    "a filter": {"sensors": TRACKED | {"attitude_std": 1e-12, "rate_std": 1e-12}}
    | {"navigation": {"filter": "mekf"}},
    "dob": {"controllers": [{"type": "dob", "kp": 40, "kd": 50}]},
    "nonadaptive": {"controllers": ["nonadaptive"]},
    "inmpc": {"controllers": ["inmpc"]},
}


@pytest.mark.parametrize("name", EQUIPPED)
def test_a_flight_is_stable_just_inside_the_margins_and_not_just_outside(name):
    craft = CRAFT | LATE | EQUIPPED[name]
    found = margins(craft, "--set=metrics.axes=true").iloc[0]
    axis = np.argmin([found[f"gain_margin_db_{axis}"] for axis in "xyz"])
    assert 3 < found["gain_margin_db"] < 60

    def rings_at(decibels):
        errors = [float(10 ** (decibels / 20) - 1) if i == axis else 0 for i in range(3)]
        return rings_on(craft, actuators__scale_error=errors)

    margin = found["gain_margin_db"]
    assert not rings_at(margin - 0.2) and rings_at(margin + 0.2)


@pytest.mark.parametrize("law", ["tolerant", "offset-free", "pakmpc", "kmae"])
def test_a_law_that_has_learnt_grows_as_predicted_while_it_learns_no_more(law):
    """The craft turns light after a long calm, and the motion stays too small to learn from."""
    scale = 0.4 if law in ("tolerant", "offset-free") else 0.09
    craft = (
        CRAFT
        | LATE
        | {
            "controllers": [law],
            "spacecraft": {"inertia": [55, 55, 55], "torque_limit": 2},
            "disturbance": {"amplitude": 1e-10, "frequency": 0.01, "phase": 1},
            "inertia_step": {"time": 400, "scale": scale},
        }
    )
    growth = margins(craft, *sets(simulation__duration=400.2, simulation__substeps=2))[
        "growth_rate"
    ][0]
    steps = replay(run(craft, "-q", *sets(simulation__duration=600, simulation__substeps=2)))[4000:]
    swing = np.log(np.linalg.norm(steps[["tx", "ty", "tz"]].diff()[1:], axis=1).clip(1e-300))
    peaks = np.maximum.accumulate(swing)
    rising = (peaks > np.log(1e-10)) & (peaks < np.log(1e-6))
    assert growth > 0.02
    assert np.polyfit(steps["t"][1:][rising], peaks[rising], 1)[0] == pytest.approx(growth, rel=0.1)


def test_the_delay_margin_is_where_flights_turn_unstable():
    spare = margins(CRAFT | LATE).iloc[0]["delay_margin"]
    for extra, rings in ((-0.03, False), (0.03, True)):
        assert rings_on(CRAFT | LATE, actuators__delay=round(0.2 + spare + extra, 2)) == rings


def test_every_type_has_margins_in_any_precision_and_on_any_number_of_threads():
    options = sets(runs=3, simulation__duration=60, controllers=FLYING, metrics__margins="true")
    found = margins(ROBUSTNESS, *options)
    assert found[MARGINS].notna().all(axis=None) and (found["gain_margin_db"] > 3).all()
    again = margins(ROBUSTNESS, *options, "--precision=f32", "--threads=1")
    assert again[MARGINS].equals(found[MARGINS])


def test_a_state_that_is_idle_in_one_draw_counts_in_the_next():
    lags = [0, 0.3]
    mixed = margins(CRAFT | {"runs": 16, "actuators": {"lag": {"choice": lags}}}, "--threads=1")
    (drawn,) = (name for name in mixed if name.endswith("lag"))
    assert (mixed[drawn].diff() > 0).any()
    for lag in lags:
        alone = margins(CRAFT | {"actuators": {"lag": lag}})[MARGINS].iloc[0]
        for _, found in mixed[mixed[drawn] == lag][MARGINS].iterrows():
            np.testing.assert_allclose(found, alone, rtol=1e-6)


def test_what_has_happened_by_the_end_of_the_run_counts():
    halved = margins(CRAFT | {"actuators": {"scale_error": -0.5}})[MARGINS]
    for change in (
        {"fault": {"time": 1, "effectiveness": 0.5}},
        {"inertia_step": {"time": 1, "scale": 2}},
    ):
        assert np.allclose(margins(CRAFT | change)[MARGINS], halved, rtol=1e-5)
    later = margins(CRAFT | {"fault": {"time": 3, "effectiveness": 0.5}})[MARGINS]
    assert np.allclose(later, margins(CRAFT)[MARGINS], rtol=1e-5)
    dead = margins(CRAFT | {"fault": {"time": 1, "effectiveness": [1, 0, 1]}}).iloc[0]
    assert list(dead[MARGINS]) == pytest.approx([0, 0, 0, 0], abs=1e-4)


LAWS = """
import numpy as np
from koopmc import define, quaternion

@define.controller(state={"integral": [0.0, 0.0, 0.0]})
def own_pid(now, state):
    error = quaternion.short_error(now.q)
    torque = -40 * error - 50 * now.w - state.integral
    state.integral = state.integral + 2 * now.period * error
    return torque

@define.controller(state={"gain": 0.0, "filtered": [0.0, 0.0, 0.0]})
def learner(now, state):
    torque = -40 * quaternion.short_error(now.q) - 20 * now.w - state.gain * state.filtered
    state.gain = np.minimum(state.gain + 1e12 * np.sum(now.w * now.w), 30.0)
    state.filtered = now.w
    return torque

@define.controller(state={"filtered": [0.0, 0.0, 0.0]})
def learnt(now, state):
    torque = -40 * quaternion.short_error(now.q) - 20 * now.w - 30 * state.filtered
    state.filtered = now.w
    return torque

@define.controller
def switching(now):
    return -np.sign(now.w + quaternion.short_error(now.q))

@define.controller
def dead_band(now):
    surface = now.w + quaternion.short_error(now.q)
    return -50 * np.where(np.abs(surface) < 1e-4, 0.0, surface)

@define.controller
def kinked(now):
    return -40 * quaternion.short_error(now.q) - np.where(now.w > 0, 60, 40) * now.w
"""


def test_traced_laws_have_margins_as_they_stand_at_the_end_or_are_said_to_have_none():
    Path("laws.py").write_text(LAWS)
    nonlinear = ["switching", "dead_band", "kinked"]
    laws = [PID, "own_pid", "learner", "learnt", *nonlinear, "none"]
    craft = CRAFT | LATE | {"plugins": ["laws.py"], "controllers": laws}
    said = koopmc("run", write(craft), "-o", "results.db").stderr
    found = export("results.db").set_index("controller")[MARGINS]
    assert np.allclose(found.loc["own_pid"], found.loc["pid"], rtol=1e-6)
    assert np.allclose(found.loc["learner"], found.loc["learnt"], rtol=1e-6)
    for name in [*nonlinear, "none"]:
        assert found.loc[name].isna().all() and said.count(f"'{name}' has no linear loop") == 1
    assert "gain_margin_db" not in koopmc("summary", "results.db").stdout.split("\nnone: ")[1]
    pairs = findings("compare", "results.db")["comparisons"]
    assert ["growth_rate" in pair["metrics"] for pair in pairs] == [True] * 3 + [False] * 4


def test_margins_that_cannot_be_had_or_meant_are_refused():
    required = {"requirements": [{"metric": "gain_margin_db", "min": 6}], "metrics": {}}
    pulsed = CRAFT | {"thrusters": {"minimum_pulse": 0.01}}
    assert "either on or off" in warned(pulsed)["metrics.margins"]
    assert "either on or off" in refused(pulsed | required)
    assert "Remove this key" in refused(CRAFT | required | {"metrics": {"margins": False}})
    assert "subject_to" in refused(CRAFT | {"tune": {"minimize": "phase_margin_deg"}})
    bound = {"subject_to": [{"metric": "gain_margin_db", "quantile": 0.95, "min": 6}]}
    assert "quantile: 0.05" in warned(CRAFT | {"tune": bound})["tune.subject_to.0"]


DISPERSED = CRAFT | {
    "runs": 48,
    "metrics": {},
    "actuators": {"lag": {"uniform": [0.05, 0.4]}},
    "requirements": [
        {"id": "ADCS-20", "metric": "phase_margin_deg", "min": 50, "probability": 0.9}
    ],
}


def test_margins_are_required_compared_replayed_and_drawn():
    soft = PID | {"name": "soft", "kp": 10}
    results = run(DISPERSED | {"controllers": [PID, soft]}, status=1)
    runs = export(results).query("controller == 'pid'")
    summary = findings("summary", results)
    assert summary["requirements"][0]["failures"] == (runs["phase_margin_deg"] < 50).sum() > 0
    worst = runs.loc[runs["actuators_lag"].idxmax(), "run"]
    own = summary["controllers"][0]
    assert own["metrics"]["phase_margin_deg"]["worst"][0]["run"] == worst
    assert own["margins"]["worst"]["phase_margin_deg"]["run"] == worst
    compared = findings("compare", results)["comparisons"][0]["metrics"]["phase_margin_deg"]
    assert compared["won"] == 48 and "higher in 100%" in compared["sentence"]
    assert compared["tail_quantile"] == pytest.approx(0.05)
    replay(results, worst)
    koopmc("report", results, "--figures=figures", "--format=svg")
    page = Path("report.html").read_text()
    assert Path("figures/nichols.svg").exists() and f"(run {worst})" in page and "ADCS-20" in page
    assert "no margins of its own" in koopmc("validate", "campaign.yaml", "--runs=1").stderr


def test_search_finds_the_share_of_draws_that_lack_a_margin():
    edge = margins(CRAFT | {"actuators": {"lag": 0.4 - 0.35 * 0.02}}).iloc[0]["phase_margin_deg"]
    craft = DISPERSED | {"requirements": [{"metric": "phase_margin_deg", "min": edge}]}
    found = findings("search", write(craft), "--samples=1000", "--repetitions=3")["probability"]
    assert found["low"] < 0.02 < found["high"] < 0.1


def test_tune_keeps_to_a_margin():
    ranges = PID | {"kp": {"tune": [5, 2000]}, "kd": {"tune": [5, 500]}}
    craft = DISPERSED | {"runs": 8, "requirements": [], "controllers": [ranges]}
    craft |= {"simulation": {"duration": 10, "step": STEP}}

    def least_margin(bounds):
        plan = {"evaluations": 60, "subject_to": bounds}
        tuned = findings("tune", write(craft | {"tune": plan}), "--overwrite")["config"]
        return margins(json.dumps(tuned | {"metrics": {"margins": True}}))["phase_margin_deg"].min()

    assert (
        least_margin([])
        < 50
        <= least_margin([{"metric": "phase_margin_deg", "quantile": 0, "min": 50}])
    )
