"""Controllers in Python: Simulator, laws in a campaign, and the Gymnasium environments."""

import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import helpers
import numpy as np
import pandas as pd
import pytest
from helpers import ROBUSTNESS, ROOT, heavy, shipped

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
    config = shipped(name)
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


def test_the_simulator_flies_the_runs_that_are_asked_for():
    def starts(simulator, **which):
        return simulator.reset(**which)[0].round(2).tolist()

    config = SHORT | {"runs": 100}
    wanted = starts(koopmc.Simulator(config))
    for simulator in (koopmc.Simulator(config, runs=4), koopmc.Simulator(SHORT | {"runs": 1}, 4)):
        assert starts(simulator, first_run=4) == wanted[4:8] == starts(simulator)
        assert starts(simulator, first_run=0) == wanted[:4]
    assert starts(koopmc.Simulator(config, runs=4), first_run=98) == wanted[98:] + wanted[:2]


def test_threads_that_share_a_simulator_take_turns():
    shared, alone = (koopmc.Simulator(SHORT, runs=512) for _ in range(2))
    torque = np.ones((512, 3))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(shared.step, [torque] * 50))
    assert shared.metrics().equals(flown(alone, lambda t, q, w: torque))


def test_an_infinite_torque_fails_the_run():
    runs = flown(koopmc.Simulator(SHORT), lambda t, q, w: np.full((7, 3), np.inf))
    assert (runs.status == "diverged").all()


def test_a_law_is_told_what_the_wheels_withheld_and_can_refuse_the_feedforward():
    config = {
        "defaults": "craft",
        "spacecraft": {"inertia": 100},
        "wheels": {"axes": np.eye(3), "momentum_limit": 1, "torque_limit": 2},
        "initial": {"euler_deg": [0, 0, 40]},
        "simulation": {"duration": 2},
        "controllers": [{"type": "external", "name": "mine", "feedforward": False}],
    }
    told = []

    def law(t, q, w, withheld):
        told.append(withheld[0].copy())
        return [[0, 0, 1.0]]

    results = koopmc.run(config, controllers={"mine": law}, progress=False)
    np.testing.assert_allclose(told, [[0, 0, 0]] * 11 + [[0, 0, 1]] * 9, atol=1e-9)
    assert not results.replay(0, "mine", law)[["tx", "ty"]].any().any()


def test_the_findings_on_a_law_are_true_of_a_law():
    results = koopmc.run(SHORT, "laws.db", controllers={"mine": pd_law()}, progress=False)
    assert "qp_iterations" not in results.comparison()["comparisons"][0]["metrics"]
    worst = results.findings["controllers"][-1]["metrics"]["control_effort"]["worst"][0]
    steps = eval(worst["replay"], {"koopmc": koopmc, "law": pd_law()})
    assert 0.1 * (steps[["tx", "ty", "tz"]] ** 2).sum().sum() == pytest.approx(worst["value"])
    assert "koopmc run campaign.yaml" not in results.report().read_text()


def test_a_law_says_that_it_lacks_the_units_of_another_command(monkeypatch):
    monkeypatch.setenv("KOOPMC_COMMAND", helpers.command(program="koopmc-units")[0])
    laws = {"controllers": {"mine": pd_law()}, "progress": False}
    with pytest.warns(koopmc.KoopmcWarning, match="gives no .*late_motion"):
        koopmc.run(SHORT, **laws)
    for attempt in (koopmc.Simulator, lambda config: koopmc.run(config, **laws)):
        with pytest.raises(koopmc.InputError, match="lacks the units of KOOPMC_COMMAND"):
            attempt(ROOT / "examples/own-units/campaign.yaml")


def test_the_vector_environment_keeps_to_gymnasiums_documents():
    gymnasium = pytest.importorskip("gymnasium")
    given = {"config": SHORT, "reward": closeness, "render_mode": None}
    env = gymnasium.make_vec("koopmc.gym:KoopMC/Attitude-v0", 2, max_episode_steps=3, **given)
    env.reset(seed=1, options={"reset_mask": np.ones(2, bool)})
    steps = [env.step([[0, 0, 0], [np.nan] * 3]) for _ in range(3)]
    assert [step[3].all() for step in steps] == [False, False, True]
    assert steps[2][1][0] != 0 and steps[2][1][1] == 0
    with pytest.raises(koopmc.InputError, match="reset_mask"):
        env.reset(options={"reset_mask": np.array([True, False])})
