"""Controllers in Python: Simulator, laws in a campaign, and the Gymnasium environments."""

import subprocess
import sys
import threading
import warnings
from pathlib import Path

import helpers
import numpy as np
import pandas as pd
import pytest
from helpers import ROBUSTNESS, ROOT, heavy

import koopmc

pytest.importorskip("koopmc._core")
pytestmark = heavy
SHORT = {"runs": 7, "simulation": {"duration": 5}, "initial": {"attitude": "uniform"}}


def pd_law(kp=100, kd=400):
    return lambda t, q, w: -kp * np.where(q[:, :1] < 0, -1, 1) * q[:, 1:] - kd * w


def flown(simulator, law):
    q, w = simulator.reset()
    while not simulator.done:
        q, w = simulator.step(law(simulator.t, q, w))
    return simulator.metrics()


def rows_of(frame, name):
    return frame[frame["controller"] == name].drop(columns="controller").reset_index(drop=True)


@pytest.mark.parametrize(
    ("name", "kp", "kd"),
    [("robustness", 100, 400), ("stress", 100, 400), ("cubesat", 2e-4, 2e-3), ("imager", 5, 40)],
)
def test_a_python_pd_is_pid_without_ki(name, kp, kd):
    config = ROOT / f"configs/{name}.yaml"
    pid = {"controllers": [{"type": "pid", "kp": kp, "kd": kd, "ki": 0}], "requirements": []}
    law = pd_law(kp, kd)
    results = koopmc.run(config, runs=7, overrides=pid, controllers={"mine": law}, progress=False)
    own, built_in = rows_of(results.runs, "mine"), rows_of(results.runs, "pid")
    assert (own["status"] == "ok").all()
    pd.testing.assert_frame_equal(own, built_in, rtol=1e-9, atol=1e-15)
    assert rows_of(flown(koopmc.Simulator(config, runs=7), law), "simulator").equals(own)
    bands = [one["bands"]["torque"]["0.5"] for one in results.findings["controllers"]]
    assert bands[0] == pytest.approx(bands[1], rel=0.03)
    steps = results.replay(3, "mine", law)
    pd.testing.assert_frame_equal(
        steps, results.replay(3, "pid")[steps.columns], rtol=1e-7, atol=1e-11
    )


def test_the_simulator_repeats_itself_and_says_how_it_is_misused():
    simulator = koopmc.Simulator(SHORT, runs=5, precision="f32")
    first = simulator.reset()
    assert first[0].shape == (5, 4) and first[1].shape == (5, 3) and simulator.period == 0.1
    for torque in (
        np.zeros(3),
        np.zeros((3, 5)),
        None,
        "x",
        np.zeros((5, 3), complex),
        [[1], [2, 3]],
    ):
        with pytest.raises(koopmc.InputError, match="step was given"):
            simulator.step(torque)
    with pytest.raises(koopmc.InputError, match="0 of 50 steps"):
        simulator.metrics()
    metrics = flown(simulator, pd_law())
    with pytest.raises(koopmc.InputError, match="reset"):
        simulator.step(np.zeros((5, 3)))
    assert flown(simulator, pd_law()).equals(metrics)
    assert (simulator.reset()[0] == first[0]).all() and (
        simulator.reset(seed=2)[0] != first[0]
    ).all()


@pytest.mark.parametrize("equipment", [{}, {"thrusters": {"minimum_pulse": 0.02}}])
def test_a_nan_fails_that_run_alone(equipment):
    def faulty(t, q, w):
        assert np.isfinite(q).all() and np.isfinite(w).all()
        torque = pd_law()(t, q, w)
        torque[2, 1] = np.nan if t == 0.3 else torque[2, 1]
        return torque

    laws = {"sound": pd_law(), "faulty": faulty}
    results = koopmc.run(SHORT | equipment | {"controllers": []}, controllers=laws, progress=False)
    sound, hit = rows_of(results.runs, "sound"), rows_of(results.runs, "faulty")
    assert list(hit["status"] != "ok") == [run == 2 for run in range(7)]
    assert hit.drop(2).equals(sound.drop(2))
    assert "not a number" in results.findings["controllers"][1]["causes"][0]["message"]
    assert "could not be replayed" in results.report().read_text()


@pytest.mark.parametrize(
    ("law", "problem"),
    [
        (lambda t, q, w: w / (1 / (t - 0.2)), "'mine' raised ZeroDivisionError at t = 0.2 s"),
        (lambda t, q, w: w[0], r"'mine' returned float64 in the shape \(3,\).*\(7, 3\)"),
        (lambda t, q, w: None, "returned None"),
        ("pid", "must be a name, with a function"),
    ],
)
def test_a_faulty_law_gives_a_clear_error_and_leaves_no_file(law, problem):
    with pytest.raises(koopmc.KoopmcError, match=problem):
        koopmc.run(SHORT, "mine.db", controllers={"mine": law}, progress=False)
    assert not Path("mine.db").exists()


def test_a_law_is_called_in_order_on_the_callers_thread_and_ctrl_c_keeps_its_runs():
    calls = []

    def law(t, q, w):
        calls.append((t, len(q), threading.current_thread()))
        if len(calls) == 5:
            raise KeyboardInterrupt
        return -400 * w

    config = SHORT | {"runs": 4100, "simulation": {"duration": 0.3}, "controllers": ["pd"]}
    with pytest.raises(KeyboardInterrupt):
        koopmc.run(config, "mine.db", controllers={"mine": law}, progress=False)
    assert [call[:2] for call in calls] == [(0, 4096), (0.1, 4096), (0.2, 4096), (0, 4), (0.1, 4)]
    assert {call[2] for call in calls} == {threading.current_thread()}
    with pytest.warns(koopmc.KoopmcWarning, match="cannot tell whether the laws"):
        whole = koopmc.run(
            config, "mine.db", controllers={"mine": law}, resume=True, progress=False
        )
    assert len(calls) == 8 and whole.runs.equals(koopmc.evaluate(config, controllers={"mine": law}))


def test_replay_says_what_it_needs_and_notices_another_law():
    wanted = [{"metric": "peak_rate", "max": 0.5, "controller": "mine"}]
    results = koopmc.run(
        SHORT | {"requirements": wanted}, "mine.db", controllers={"mine": pd_law()}
    )
    assert results.controllers == ["pakmpc", "mine"] and len(results.verdicts()) == 1
    done = helpers.koopmc("replay", "mine.db", "--run=0", "--controller=mine", status=2)
    assert "Python function" in done.stderr and "law=law" in done.stderr
    with pytest.warns(koopmc.KoopmcWarning, match="the same law"):
        results.replay(0, "mine", pd_law(kp=5))
    with pytest.raises(koopmc.InputError, match="takes no law"):
        results.replay(0, "pakmpc", pd_law())
    with pytest.raises(koopmc.InputError, match="a law is named 'pakmpc' too"):
        koopmc.run(SHORT, controllers={"pakmpc": pd_law()})
    with pytest.raises(koopmc.InputError, match="cpu back end alone"):
        koopmc.run(SHORT, controllers={"mine": pd_law()}, backend="reference")


def closeness(t, q, w, torque):
    return q[:, 0] - 1e-3 * (torque**2).sum(axis=1)


def test_gymnasiums_checker_passes():
    gymnasium = pytest.importorskip("gymnasium")
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(
            gymnasium.make(
                "koopmc.gym:KoopMC/Attitude-v0", config=ROBUSTNESS, reward=closeness
            ).unwrapped
        )


def test_the_vector_environment_flies_the_campaign_and_starts_anew():
    gymnasium = pytest.importorskip("gymnasium")
    made = gymnasium.make_vec("koopmc.gym:KoopMC/Attitude-v0", 6, config=SHORT, reward=closeness)
    env = gymnasium.wrappers.vector.RecordEpisodeStatistics(made)
    first, _ = env.reset(seed=3)
    seen, total = first, np.zeros(6)
    for step in range(50):
        actions = pd_law()(0, seen[:, :4], seen[:, 4:]) / 20
        actions[1] = np.nan if step == 9 else actions[1]
        seen, rewards, terminated, truncated, info = env.step(actions)
        total += rewards
        assert seen in env.observation_space and not terminated.any()
        assert truncated.all() == (step == 49) and list(np.flatnonzero(info["failed"])) == [1] * (
            step >= 9
        )
    np.testing.assert_allclose(info["episode"]["r"], total)
    assert np.isfinite(total).all() and list(made.metrics["status"] == "ok") == list(
        ~info["failed"]
    )
    again, rewards, *_ = env.step(env.action_space.sample())
    assert not rewards.any() and (again != first).all() and (env.reset(seed=3)[0] == first).all()


@pytest.mark.parametrize(
    ("script", "needs", "printed"),
    [
        (["optuna_study.py"], "optuna", "'kp'"),
        (["train_policy.py", "2", "8"], "safetensors", "verdict"),
    ],
)
def test_the_examples_run(script, needs, printed, monkeypatch):
    pytest.importorskip(needs)
    monkeypatch.delenv("KOOPMC_COMMAND")
    done = subprocess.run(
        [sys.executable, ROOT / "examples" / script[0], *script[1:]], capture_output=True, text=True
    )
    assert done.returncode == 0 and printed in done.stdout, done.stderr
