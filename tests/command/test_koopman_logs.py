"""Messy logs: each fault is handled, or named."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROBUSTNESS, STATE, TORQUE, attitudes, heavy, koopmc, refused, warned, write
from koopman_helpers import INERTIA, craft, errors, log, saved

Q, W = STATE[:4], STATE[4:]
KEY = "controllers.0.training.data"


def fitted_to(name="log.csv"):
    return craft({"degree": 1, "input": "linear", "training": {"data": name}})


def fit(frame, **how):
    """A and B side by side, and the warnings."""
    config = write(fitted_to(saved(frame, **how)))
    done = koopmc("model", config, "-o", "model.npz", "--overwrite")
    return np.hstack([np.load("model.npz")[name] for name in "AB"]), done.stderr


def times(frame, columns, factor):
    return frame.assign(**{name: frame[name] * factor for name in columns})


def signs(frame):
    return times(frame, Q, np.random.default_rng(0).choice([-1, 1], len(frame)))


def other_units(frame):
    frame = times(times(frame, W, 180 / np.pi), ["t", *TORQUE], 1000)
    names = {"t": "Time (ms)", "wx": "wx [deg/s]", "wy": "wy_deg", "wz": "WZ (°/s)"}
    return frame.rename(columns=names | {name: f"{name} [mN·m]" for name in TORQUE})


SAME = {
    "signs": signs,
    "units": other_units,
    "interleaved": lambda frame: frame.sort_values(["t", "episode"]),
    "shuffled": lambda frame: frame.sample(frac=1, random_state=0),
    "repeated rows": lambda frame: frame.loc[frame.index.repeat(2)],
    "labels": lambda frame: frame.assign(episode=[f"pass, {e}" for e in frame.episode], mode="x"),
    "no labels": lambda frame: frame.drop(columns="episode"),
    "a late clock": lambda frame: frame.assign(t=frame.t + 1.7e9),
    "scalar last": lambda frame: frame.rename(
        columns=dict(zip(Q, ["qw", "qx", "qy", "qz"], strict=True))
    ).iloc[:, ::-1],
    "no last torque": lambda frame: frame.assign(tx=frame.tx.where(frame.t < 2.95)),
}


@pytest.mark.parametrize("change", SAME)
def test_another_way_of_writing_gives_the_same_model(change):
    data = log(count=30)
    found, messages = fit(SAME[change](data))
    np.testing.assert_allclose(found, fit(data)[0], atol=1e-8)
    assert messages == ""


def test_decimal_commas_are_read():
    data = log(count=30)
    np.testing.assert_array_equal(fit(data, sep=";", decimal=",")[0], fit(data)[0])


def some(frame):
    return np.random.default_rng(0).uniform(size=len(frame)) < 0.03


@pytest.mark.parametrize(
    ("make", "remark"),
    [
        (lambda: log()[~some(log())], "across a gap"),
        (lambda: log().assign(wy=log().wy.mask(some(log()))), "left out"),
        (lambda: times(log(), Q, ~some(log())), "left out"),
        (lambda: log().assign(wz=log().wz + 3 * some(log())), "across a jump"),
        (lambda: log().assign(episode=0, t=0.1 * np.arange(3100)), "across a jump"),
        (lambda: log().assign(tx=log().tx.mask(np.arange(3100) % 700 == 5, 99)), "spikes"),
        (lambda: log(jitter=0.4), "interpolated"),
        (lambda: log(step=0.04, rows=76), "interpolated"),
    ],
)
def test_a_flaw_is_named_and_spoils_no_fit(make, remark):
    held = saved(log(1), "held.csv")
    saved(log())
    (clean,) = errors(fitted_to(), "--data", held)["koopman"]
    found, messages = fit(make())
    assert remark in messages
    np.testing.assert_allclose(found[:3, 20:], 0.1 * np.linalg.inv(INERTIA), atol=3e-4)
    assert errors(fitted_to(), "--data", held)["koopman"][0] < 1.3 * clean


def inertial_rates(frame):
    frame[W] = attitudes(frame).apply(frame[W].to_numpy(copy=True))
    return frame


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: times(log(), W, 180 / np.pi), "`wx [deg/s]`"),
        (lambda: times(log(), ["t"], 1000), "`t [ms]`"),
        (lambda: times(log(), TORQUE, 1000), "`tx [mN·m]`"),
        (lambda: times(log(), TORQUE, -1), "not that on a wheel"),
        (lambda: times(log(), Q[1:], -1), "Negate q1"),
        (lambda: log().rename(columns=dict(zip(Q, Q[3:] + Q[:3], strict=True))), "scalar last"),
        (lambda: inertial_rates(log()), "inertial axes"),
        (lambda: log(step=0.2), "`simulation.step: 0.2`"),
        (lambda: times(log(), TORQUE, 0), "too little excitation"),
        (lambda: times(log(), ["tz"], 0), "torque about z"),
        (lambda: log().assign(ty=log().tx), "too little excitation"),
        (lambda: log(law=lambda x: -x[:, 4:]), "too little excitation"),
        (lambda: log(count=1, rows=10), "too few"),
        (lambda: log(rows=1), "no episode"),
        (lambda: times(log(), Q, 2), "not of length 1"),
        (lambda: log().drop(columns="wy"), "log.csv:1: it has no column 'wy'"),
        (lambda: log().rename(columns={"wx": "wx [kg]"}), "'kg' is not a unit"),
        (lambda: log().assign(tx=["0", "oops"] * 1550), "log.csv:3: tx: 'oops'"),
        (lambda: log()[:0], "no rows"),
        (lambda: pd.DataFrame({"a": [1]}), "no heading"),
    ],
)
def test_a_log_that_would_mislead_is_refused(make, message):
    assert message in refused(fitted_to(saved(make())))


@heavy
def test_a_closed_loop_log_that_leaves_the_couplings_open_is_named():
    koopmc("episodes", ROBUSTNESS, "--controller=pd", "--runs=30", "--steps=600", "-o", "log.csv")
    fitted = "--set=controllers={type: koopman, degree: 2, training: {data: log.csv}}"
    assert "as in no rigid body" in warned(ROBUSTNESS, fitted)[KEY]
    assert warned(ROBUSTNESS, fitted, "--set=controllers.0.input=linear") == {}


def test_noise_is_no_flaw():
    data = log()
    data[STATE] += 1e-4 * np.random.default_rng(0).normal(size=(len(data), 7))
    assert warned(fitted_to(saved(data))) == {}


def test_a_campaign_beyond_the_log_gets_a_warning():
    config = fitted_to(saved(log()))
    assert "has not seen" in warned(config | {"initial": {"rate": [1, 0, 0]}})[KEY]
