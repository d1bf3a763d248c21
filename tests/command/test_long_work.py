"""Long work is not lost to a signal, and long missions need no more memory than short ones."""

import json
import os
import signal
import sqlite3
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    FAULTS,
    TORQUE,
    command,
    exported,
    findings,
    heavy,
    koopmc,
    megabytes,
    query,
    replay,
    run,
    write,
)

pytestmark = heavy
TUNED = {
    "runs": 16,
    "initial": {"attitude": "uniform"},
    "simulation": {"duration": 60},
    "controllers": ["pakmpc", "pid"],
    "tune": {"evaluations": 120, "fresh_runs": 16},
}


def stopped_once(has_begun, how, *arguments):
    def heed_hangups():  # even if the tests run under nohup
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    words = command(*arguments)
    with subprocess.Popen(words, stderr=subprocess.DEVNULL, preexec_fn=heed_hangups) as child:
        while not has_begun():
            assert child.poll() is None
            time.sleep(0.01)
        child.send_signal(how)
    return child.returncode


@pytest.mark.parametrize(
    ("how", "objectives"),
    [(signal.SIGHUP, ["attitude_error"]), (signal.SIGKILL, ["attitude_error", "control_effort"])],
)
def test_a_resumed_search_is_the_unbroken_one(how, objectives):
    config = write(TUNED | {"tune": TUNED["tune"] | {"minimize": objectives}})
    saved = Path("broken.yaml.progress")
    tune = ["tune", config, "-o", "broken.yaml", "--threads=1"]
    assert stopped_once(lambda: saved.exists() and saved.read_text().count("\n") > 2, how, *tune)
    with saved.open("a") as file:
        file.write('[[{"point": [46')
    assert "cannot resume" in koopmc(*tune, "--resume", "--seed=2", status=2).stderr
    resumed, whole = findings(*tune, "--resume"), findings("tune", config, "-o", "whole.yaml")
    assert resumed["controllers"] == whole["controllers"]
    assert Path("broken.yaml").read_text() == Path("whole.yaml").read_text()
    assert not saved.exists()
    assert "no search of it is unfinished" in koopmc(*tune, "--resume", status=2).stderr


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_heavy_sweep_keeps_the_variants_that_it_has_flown(how):
    options = [FAULTS / "heavy-sweep.yaml", "--set=simulation.duration=20", "--runs=8"]

    def rows():
        with suppress(sqlite3.OperationalError):
            return (
                query("cut.db", "SELECT count(*) FROM results")[0][0]
                if os.path.exists("cut.db")
                else 0
            )

    stopped_once(rows, how, "run", *options, "-o", "cut.db", "--threads=1", "--backend=cpu")
    assert 0 < rows() < 8000
    assert "incomplete" in koopmc("summary", "cut.db").stdout
    # A row that is marked shows whether it is flown again.
    first = "WHERE run = 0 AND controller = 0"
    [(effort,)] = query("cut.db", f"SELECT control_effort FROM results {first}")
    query("cut.db", f"UPDATE results SET control_effort = 1.5 {first}")
    koopmc("run", *options, "-o", "cut.db", "--resume")
    assert query("cut.db", f"SELECT control_effort FROM results {first}") == [(1.5,)]
    whole = exported(run(*options))
    assert exported("cut.db").replace(",1.5,", f",{effort},", 1) == whole


def test_replay_and_report_need_no_more_memory_for_a_longer_mission():
    config = FAULTS / "long-replay.yaml"
    short = run(config, "--set=simulation.duration=2000", output="short.db", status=1)
    long = run(config, output="long.db", status=1)
    for arguments in (["replay", "--run=0"], ["report"]):
        assert megabytes(*arguments, long) < megabytes(*arguments, short) + 20
    koopmc("report", long)
    assert "Only the first 20000 s" in Path("report.html").read_text()


@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_a_thinned_replay_keeps_the_peaks(backend):
    config = {"defaults": "craft", "spacecraft": {"inertia": 3, "torque_limit": 9}}
    results = run(
        config | {"initial": {"attitude": "uniform"}, "controllers": ["pd"]}, backend=backend
    )
    whole, thinned = replay(results), replay(results, 0, "--points=100")
    assert 25 <= len(thinned) <= 100 and thinned.t.is_monotonic_increasing
    assert thinned.equals(whole[whole.t.isin(thinned.t)].reset_index(drop=True))
    for columns in (TORQUE, ["wx", "wy", "wz"]):
        peaks = [np.linalg.norm(steps[columns], axis=1).max() for steps in (whole, thinned)]
        assert peaks[0] == peaks[1]
    assert replay(results, 0, "--until=0.3").equals(whole[:4].astype({"mu": whole.mu.dtype}))


def test_a_large_population_keeps_every_dimension():
    config = {
        "runs": 1,
        "simulation": {"duration": 20},
        "controllers": [
            {"type": "pid", "kp": {"tune": [1, 1e3]}, "kd": {"tune": [1, 1e4]}, "ki": 0}
        ],
        "tune": {"population": 256, "evaluations": 100_000, "fresh_runs": 1},
    }
    saved = Path("t.yaml.progress")
    tune = ["tune", write(config), "-o", "t.yaml"]
    stopped_once(
        lambda: saved.exists() and saved.read_text().count("\n") > 9, signal.SIGKILL, *tune
    )
    for line in saved.read_text().splitlines()[2:9]:
        points = np.array([one["point"] for one in json.loads(line)[0]], np.uint64).view(float)
        spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        assert spreads[1] > 1e-3 * spreads[0]
