import json
import os
import platform
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    BUILD,
    FAULTS,
    ROBUSTNESS,
    ROOT,
    SANITIZED,
    STATE,
    TORQUE,
    export,
    findings,
    heavy,
    write,
)
from scipy.io import loadmat, savemat

import koopmc
from koopmc._command import executable

CONFIG = {
    "runs": np.int64(12),
    "simulation": {"duration": 2},
    "initial": {"attitude": "uniform", "rate": np.zeros(3)},
    "controllers": [{"type": "pd", "name": "=pd"}, {"type": "none", "name": "NA"}],
}
SMALL = {
    "simulation": {"duration": 2},
    "initial": {"rate": {"uniform": [0, 0.03]}},
    "controllers": "pd",
}


@pytest.fixture(autouse=True, params=["in process", "by the command"])
def engine(request, monkeypatch, in_a_folder_of_its_own):
    if request.param == "in process":
        if SANITIZED:
            pytest.skip("the module is not built with the sanitizers")
        monkeypatch.delenv("KOOPMC_COMMAND")
        monkeypatch.setattr(
            "koopmc._command.executable", lambda: pytest.fail("the command was run")
        )
    return request.param


def test_run_returns_frames_and_shows_progress(capsys):
    results = koopmc.run(CONFIG, overrides={"target.scale": {"uniform": [1, 1.2]}}, backend="cpu")
    assert "12/12 runs" in capsys.readouterr().err
    assert list(results.runs.controller[:2]) == ["=pd", "NA"]
    assert results.runs.rate_error.equals(export(results.path).rate_error)
    assert results.summary()["median"]["=pd", "rate_error"] == pytest.approx(
        results.runs.rate_error[::2].median()
    )
    assert results.summary()["median"]["NA", "settling_time"] == np.inf
    assert koopmc.compare(results).won["NA", "control_effort"] == 12
    assert len(koopmc.replay(results.path, 3, "NA")) == 20
    assert len(koopmc.plots.boxes(results).axes) == 4


def test_parquet_and_matlab_keep_every_number():
    koopmc.run(CONFIG, "kept.db", progress=False)
    results = koopmc.load("kept.db")
    results.to_parquet("runs.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("runs.parquet"), results.runs)
    results.to_mat("runs.mat")
    runs = loadmat("runs.mat", simplify_cells=True)["runs"]
    np.testing.assert_array_equal(runs["q1"], results.runs.q1)
    assert runs["controller"][0] == "=pd"
    savemat(
        "plain.mat",
        {"runs": {name: values.to_numpy() for name, values in results.runs.items()}},
        oned_as="column",
        long_field_names=True,
    )
    assert Path("runs.mat").read_bytes().endswith(Path("plain.mat").read_bytes()[128:])


def test_bad_input_raises_with_the_programs_message():
    with pytest.raises(koopmc.InputError, match="Did you mean 'runs'"):
        koopmc.run({"rusn": 3})
    with pytest.raises(koopmc.InputError, match="no such results file"):
        koopmc.load("absent.db")


@pytest.mark.parametrize("progress", [True, False])
def test_a_warning_is_a_python_warning(progress):
    options = {"overrides": {"simulation.duration": 1}, "progress": progress, "backend": "cpu"}
    config = FAULTS / "delay-dispersion-inert.yaml"
    with pytest.warns(koopmc.KoopmcWarning, match="^actuators.delay"):
        results = koopmc.run(config, **options)
    with pytest.warns(koopmc.KoopmcWarning, match="^actuators.delay"):
        assert koopmc.load(results.path).warnings[0]["key"] == "actuators.delay"
    with pytest.raises(koopmc.InputError, match="actuators.delay"):
        koopmc.run(config, strict=True, **options)


def test_frames_and_findings_are_the_commands(monkeypatch):
    def read():
        results = koopmc.load("kept.db")
        return results.runs, results.replay(3), results.findings, results.comparison("NA")

    koopmc.run(CONFIG, "kept.db", progress=False)
    found = read()
    pd.testing.assert_frame_equal(koopmc.evaluate(CONFIG), found[0], check_exact=True)
    pd.testing.assert_frame_equal(koopmc.merge(["kept.db"]).runs, found[0], check_exact=True)
    monkeypatch.setattr("koopmc._command.executable", executable)
    monkeypatch.setenv("KOOPMC_COMMAND", str(BUILD / "bin/koopmc"))
    expected = read()
    for frame, wanted in zip(found[:2], expected[:2], strict=True):
        pd.testing.assert_frame_equal(frame, wanted, check_exact=True)
    assert found[2:] == expected[2:]


def test_search_sensitivity_validate_and_bench_give_what_the_command_prints():
    config = SMALL | {"requirements": {"metric": "peak_rate", "max": 0.076}}
    path = write(config)
    found = koopmc.search(config, "worst.db", samples=100, repetitions=2, worst=3)
    sizes = ["--samples=100", "--repetitions=2", "--worst=3"]
    assert found == findings("search", path, "-o", "worst.db", "--overwrite", *sizes)
    assert len(found.results.runs) == 3 and 0 < found["probability"]["value"] < 1
    assert koopmc.sensitivity(path, runs=16) == findings("sensitivity", path, "--runs=16")
    checks = koopmc.validate(path, runs=1, backend="cpu")
    assert checks == findings("validate", path, "--runs=1", "--backend=cpu") and checks.passed
    checks["cpu f64"]["pd: state"]["passes"] = False
    assert not checks.passed
    timed = koopmc.bench(seconds=0.001, backend="cpu", overrides={"simulation.duration": 1})
    assert (
        timed["steps"] == 10 and timed["backends"]["cpu f32"]["batches"][0]["runs_per_second"] > 0
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: koopmc.run(SMALL, backend="gpu"),
        lambda: koopmc.run(SMALL, precision="f16"),
        lambda: koopmc.run(SMALL, threads=0),
        lambda: koopmc.run(SMALL, threads=5000),
        lambda: koopmc.run(SMALL, runs=1.5),
        lambda: koopmc.run(SMALL, resume=True, overwrite=True),
        lambda: koopmc.run(write(SMALL), "campaign.yaml", overwrite=True),
        lambda: koopmc.run(SMALL, progress=False).replay(-1),
        lambda: koopmc.search(SMALL),
        lambda: koopmc.search(
            SMALL | {"requirements": {"metric": "peak_rate", "max": 1}}, samples=3
        ),
        lambda: koopmc.validate(SMALL, runs=0),
        lambda: koopmc.bench(SMALL, seconds=0),
        lambda: koopmc.merge([]),
        lambda: koopmc.load(os.fsdecode(b"absent-\xff.db")),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(koopmc.InputError):
        call()


def test_koopmc_command_takes_the_place_of_the_library(monkeypatch):
    monkeypatch.setattr("koopmc._command.executable", executable)
    monkeypatch.setenv("KOOPMC_COMMAND", str(BUILD / "bin/koopmc-units"))
    monkeypatch.setenv("KOOPMC_ISA", "sse2" if platform.machine() == "x86_64" else "neon")
    assert "keep_out_deg" in koopmc.evaluate(SMALL, backend="cpu")


def test_other_threads_go_on_during_a_campaign():
    """The campaign cannot read its configuration until this thread has written it."""
    os.mkfifo("piped.yaml")
    with ThreadPoolExecutor(1) as pool:
        flying = pool.submit(koopmc.run, "piped.yaml", progress=False)
        Path("piped.yaml").write_text(json.dumps(SMALL))
        assert len(flying.result(timeout=60).runs) == 1


def test_without_a_temporary_folder_a_named_file_still_works(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "absent")
    with pytest.raises(koopmc.KoopmcError, match="TMPDIR"):
        koopmc.run(CONFIG)
    assert len(koopmc.run(CONFIG, "kept.db", progress=False).runs) == 24


def test_ctrl_c_stops_the_campaign_and_keeps_its_runs():
    endless = CONFIG | {"runs": 10**9, "initial": {}}
    script = f"import koopmc; koopmc.run({endless}, 'long.db', threads=1)"
    # A shell's background job inherits an ignored SIGINT.
    heed = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    with subprocess.Popen([sys.executable, "-c", heed + script], stderr=subprocess.PIPE) as process:
        os.read(process.stderr.fileno(), 1)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
    with pytest.warns(UserWarning, match="incomplete"):
        assert len(koopmc.load("long.db").runs) > 0


@pytest.mark.skipif(SANITIZED, reason="the module is not built with the sanitizers")
def test_a_controller_object_gives_the_campaigns_torques():
    config = {"simulation": {"duration": 20}, "sensors": {"attitude_std": 0, "rate_std": 0}}
    steps = koopmc.run(config, backend="cpu", progress=False).replay()
    controller = koopmc.Controller(config)
    torques = [controller.step(state[:4], state[4:]) for state in steps[STATE].to_numpy()]
    np.testing.assert_allclose(torques, steps[TORQUE], atol=1e-11, rtol=0)
    assert koopmc.Controller(ROBUSTNESS, "pd").period == 0.1
    with pytest.raises(koopmc.InputError, match="Did you mean 'pd'"):
        koopmc.Controller(ROBUSTNESS, "pid")
    for attitude in ([np.nan, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0], "level"):
        with pytest.raises(koopmc.InputError):
            controller.step(attitude, [0, 0, 0])
    with pytest.raises(koopmc.KoopmcError, match="no torque"):
        controller.step([1, 0, 0, 0], [1e100, 0, 0])


@pytest.mark.skipif(SANITIZED, reason="the module is not built with the sanitizers")
def test_a_controller_object_takes_and_gives_si_units_for_any_craft():
    config = {
        "defaults": "craft",
        "spacecraft": {"inertia": [2e4, 3e4, 4e4], "torque_limit": 0.5},
        "simulation": {"duration": 400, "step": 2},
        "initial": {"euler_deg": [9, 0, 2]},
        "sensors": {"attitude_std": 0, "rate_std": 0},
        "controllers": "nonadaptive",
    }
    steps = koopmc.run(config, backend="cpu", progress=False).replay()
    controller = koopmc.Controller(config)
    torques = [controller.step(state[:4], state[4:]) for state in steps[STATE].to_numpy()]
    np.testing.assert_allclose(torques, steps[TORQUE], atol=1e-12, rtol=0)


@heavy
def test_the_worked_example_runs(engine):
    if engine != "in process":
        pytest.skip("once is enough")
    done = subprocess.run(
        [sys.executable, ROOT / "examples/horizon_study.py"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "control_effort" in done.stdout
    assert os.path.getsize("horizons.pdf") > 1000
