"""Users' flight code, from a shared library."""

import hashlib
import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from flight_helpers import PD, SHORT, code, library
from helpers import (
    HEADLINE,
    LAUNCHER,
    ROOT,
    STATE,
    TORQUE,
    command,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    query,
    refused,
    replay,
    run,
    sets,
    warned,
    write,
)
from mission_helpers import CUBESAT, SERVICER, WHEELS, changed, momenta, vectors

pytestmark = [heavy, pytest.mark.skipif(bool(LAUNCHER), reason="they build for this processor")]
SAME_IN_PYTHON = """
import numpy as np
from koopmc import define

@define.controller
def same(now):
    return -200 * np.where(now.q[0] < 0, -1, 1) * now.q[1:] - 550 * now.w
"""
LOADED = "--library=liblaw.so"


def flown(config, *options, **keys):
    return replay(run(config | {"controllers": [code(**keys)]}, *options), 0, LOADED)


def plain_pd(config, *options):
    return export(run(config | {"controllers": [code(library(name="plain"))]}, *options))


@pytest.mark.parametrize(
    "config",
    [
        SHORT,
        SHORT | {"actuators": {"delay": 0.2, "lag": 0.1}},
        changed(
            SERVICER,
            runs=11,
            initial={"rate_deg": {"uniform": [-1, 1]}},
            goal={"rate_deg": [0, 1, 0]},
            detumble={"with": "thrusters", "until_rate_deg": 0.1},
        ),
    ],
    ids=["basic", "nonideal", "equipped"],
)
def test_it_flies_as_the_same_law_in_python_does(config):
    both = {"plugins": [write(SAME_IN_PYTHON, "same.py")], "controllers": [code(library()), "same"]}
    for precision, rtol in {"f64": 1e-9, "mixed": 1e-2, "f32": 1e-2}.items():
        rows = export(run(config | both, f"--precision={precision}")).set_index("controller")
        np.testing.assert_allclose(rows.loc["code", HEADLINE], rows.loc["same", HEADLINE], rtol)


@pytest.mark.parametrize(
    "top, count, how",
    [
        ("static int n;", "n++", {}),
        ("static int n = 7;", "n++ - 7", {}),
        ("int error; int step(void) { return error++; }", "step()", {}),
        ("static __thread int n;", "n++", {}),
        ("static int* n;", "(*(n ? n : (n = calloc(1, 4))))++", {}),
        ("static int n;", "n++", {"options": ["-Wl,-z,nodelete"]}),
        ("static unsigned n;", "rand() == 1804289383 ? n = 0 : ++n", {}),
        ("inline int& n() { static int own; return own; }", "n()++", {"language": "cpp"}),
        ("int next(void);", "next()", {"options": ["-Lsub", "-lother", "-Wl,-rpath,$ORIGIN/sub"]}),
    ],
    ids=[
        "zeroed",
        "initialised",
        "libc's names",
        "thread",
        "heap",
        "stays",
        "rand",
        "C++",
        "other",
    ],
)
def test_every_run_starts_with_fresh_statics(top, count, how):
    Path("sub").mkdir()
    other = library(top="int next(void) { static int n; return n++; }", name="other")
    shutil.move(other, "sub")
    library(f"out->fault = (int)({count}) != in->step;" + PD, top=top, **how)
    found = export(run(SHORT | {"runs": 41, "controllers": [code()]}, "--threads=2"))
    assert found.equals(plain_pd(SHORT | {"runs": 41}, "--threads=1"))


def test_its_arithmetic_is_its_own():
    library(PD, init="feenableexcept(FE_INVALID | FE_DIVBYZERO); fesetround(FE_TONEAREST);")
    assert export(run(SHORT | {"controllers": [code()]})).equals(plain_pd(SHORT))


@pytest.mark.parametrize(
    "deed, status, words",
    [
        ("*(volatile int*)0 = 1;", "crashed", "Segmentation"),
        ("abort();", "crashed", "Abort"),
        ("for (volatile char* p = (char*)&bad;; p += 64) *p = 1;", "crashed", "crashed"),
        ('puts("bye"); exit(0);', "exited", "status 0"),
        ("_exit(3);", "exited", "status 3"),
        ("for (;;) {}", "timed_out", "0.05 s"),
        ("pause();", "timed_out", "0.05 s"),
        ("out->fault = 4;", "gave_up", "fault"),
    ],
)
def test_a_run_that_it_ends_fails_alone(deed, status, words):
    top = "static int bad;"
    library(
        f"if (in->step == 0) bad = in->w[0] > 0.014; if (bad && in->step == 50) {{ {deed} }}" + PD,
        top=top,
    )
    config = SHORT | {"sensors": {"rate_std": 0}, "controllers": [code(timeout=0.05), "pd"]}
    said = koopmc("run", write(config), "-o", "own.db", "-q").stdout
    found, wanted = export("own.db").query("controller == 'code'"), plain_pd(config)
    bad = wanted.wx > 0.014
    assert 0 < bad.sum() < 8 and "bye" not in said
    np.testing.assert_array_equal(found.status, np.where(bad, status, "ok"))
    np.testing.assert_array_equal(found[HEADLINE][~bad.to_numpy()], wanted[HEADLINE][~bad])
    own, other = findings("summary", "own.db")["controllers"]
    assert own["statuses"][status] == own["failed"] == bad.sum() and status not in other["statuses"]
    assert f"--run {bad.idxmax()} " in own["causes"][0]["debug"] and "gdb -ex run" in said
    done = koopmc("replay", "own.db", "--run", bad.idxmax(), LOADED)
    assert words in done.stderr and "at t = 5 s" in done.stderr and "not bit" not in done.stderr
    assert len(done.stdout.splitlines()) == 201 and "bye" not in done.stdout


def test_the_debugging_command_crashes_in_its_own_process():
    library("if (in->step == 9) abort();")
    run(SHORT | {"runs": 2, "controllers": [code()]})
    debug = findings("summary", "results.db")["controllers"][0]["causes"][0]["debug"]
    words = debug.removeprefix("gdb -ex run --args koopmc ").split()
    assert subprocess.run(command(*words), capture_output=True).returncode == -6


def test_an_interruption_ends_hung_code_and_fails_no_run():
    library('fclose(fopen("began", "w")); for (;;) {}')
    config = write(SHORT | {"controllers": [code(timeout=100)]})
    with subprocess.Popen(command("run", config, "-o", "hung.db"), stderr=subprocess.PIPE) as own:
        while not Path("began").exists() and own.poll() is None:
            time.sleep(0.01)
        own.terminate()
        assert own.wait(30) == 130
    assert query("hung.db", "SELECT count(*) FROM results") == [(0,)]


def test_a_results_file_never_loads_it_and_knows_its_hash():
    library(top='__attribute__((constructor)) static void own(void) { fclose(fopen("ran", "w")); }')
    config = SHORT | {"controllers": [code(parameters={"a": 1, "b": 1}), "pd"]}
    run(config)
    Path("ran").unlink()
    stored = findings("summary", "results.db")["campaign"]["config"]["controllers"][0]
    assert stored["sha256"] == hashlib.sha256(Path("liblaw.so").read_bytes()).hexdigest()
    assert query("results.db", "PRAGMA user_version") == [(3,)]
    assert "--library=" in koopmc("replay", "results.db", "--run=0", status=2).stderr
    for words in (["export"], ["compare"], ["report"], ["replay", "--run=0", "--controller=pd"]):
        koopmc(*words, "results.db")
    assert not Path("ran").exists()
    koopmc("report", "results.db", LOADED)
    assert Path("ran").exists()

    resume = ["run", "-o", "results.db", "--resume", "--runs=25"]
    moved = code(shutil.copy("liblaw.so", "moved.so"), parameters={"a": 1, "b": 1})
    koopmc(*resume, write(config | {"controllers": [moved, "pd"]}))
    swapped = config | {"controllers": [code(parameters={"b": 1, "a": 1}), "pd"]}
    assert "order" in koopmc(*resume, write(swapped), status=2).stderr
    library()
    assert "sha256" in koopmc(*resume, write(config), status=2).stderr
    assert "is not the library" in koopmc("replay", "results.db", "--run=0", LOADED).stderr
    assert "is not a library" in koopmc("report", "results.db", LOADED, status=2).stderr
    assert "the library's is" in refused(SHORT | {"controllers": [code(sha256=stored["sha256"])]})


def test_it_reads_the_sensors_and_the_goal():
    logs = {
        "ax": "attitude[1]",
        "age": "attitude_age",
        "gyro": "rate[1]",
        "b": "field[2]",
        "s": "sun[0]",
        "lit": "sunlit",
        "h": "wheel_momentum[3]",
        "aim": "goal_attitude[3]",
        "turn": "goal_rate[2]",
        "new": "new_goal",
        "was": "former_goal_attitude[0]",
        "failed": "failed_wheels",
        "at": "time",
    }
    library("".join(f"out->log[{i}] = in->{field};" for i, field in enumerate(logs.values())))
    failure = {"wheel": 2, "time": 30, "known": True}
    config = changed(
        CUBESAT,
        wheels={"axes": [*WHEELS["axes"], [1, 1, 1]], "momentum": 0.002, "failure": failure},
        initial={"rate_deg": [1, 2, 3]},
        sensors={"attitude_period": 4, "attitude_delay": 2, "gyro_bias": [0, 1e-3, 0]},
        goal=[{"time": 0}, {"time": 50, "rate": [0, 0, 0.01]}],
        simulation={"duration": 100},
    )
    steps = flown(config, log=list(logs))
    taken = np.maximum((steps.t - 2) // 4 * 4, 0)
    later = np.maximum(steps.t - 50, 0)
    wanted = {
        "ax": steps.q1[taken],
        "age": np.where(steps.t == 0, 0, np.where((steps.t % 4 == 2) & (steps.t > 2), 2, -1)),
        "gyro": steps.wy + 1e-3,
        "b": steps.field_z,
        "s": steps.sun_x,
        "lit": steps.sunlit,
        "h": steps.h3,
        "aim": np.sin(0.005 * later),
        "turn": 0.01 * (steps.t >= 50),
        "new": steps.t == 50,
        "was": steps.t == 50,
        "failed": 4 * (steps.t >= 30),
        "at": steps.t,
    }
    for name, values in wanted.items():
        np.testing.assert_allclose(steps[name], values, atol=1e-14, err_msg=name)


@pytest.mark.parametrize("precision, atol", [("f64", 1e-12), ("f32", 1e-7)])
def test_it_commands_each_wheel(precision, atol):
    library(
        "out->commands = KOOPMC_WHEELS; out->wheel_torque[0] = 1e-4; out->wheel_torque[3] = -1;"
    )
    wheels = {"axes": [*WHEELS["axes"], [1, 0, 0]], "torque_limit": 3e-4}
    config = changed(CUBESAT, orbit=None, environment=None, wheels=wheels, actuators={"delay": 2})
    steps = flown(changed(config, simulation={"duration": 100}), f"--precision={precision}")
    driven = np.maximum(steps.t - 2, 0)
    wanted = np.c_[1e-4 * driven, 0 * driven, 0 * driven, np.maximum(-3e-4 * driven, -0.015)]
    np.testing.assert_allclose(momenta(steps), wanted, atol=atol)
    np.testing.assert_allclose(0.042 * steps.wx, -wanted.sum(1), atol=atol)
    np.testing.assert_allclose(steps.tx, 2e-4, rtol=1e-6)


def test_the_errors_of_the_actuators_act_on_its_motors_as_on_a_torque():
    errors = {"misalignment_deg": [5, -3, 8], "scale_error": 0.1, "lag": 1.5, "delay": 1}
    config = changed(
        CUBESAT,
        actuators=errors,
        fault={"time": 9, "effectiveness": [1, 0.3, 1]},
        simulation={"duration": 40},
    )
    law = "for (int i = 0; i < 3; ++i) out->{} = {}(i + 1) * 1e-5;"
    library("out->commands = KOOPMC_WHOLE_TORQUE;" + law.format("torque[i]", ""))
    by_torque = flown(config)
    library("out->commands = KOOPMC_WHEELS;" + law.format("wheel_torque[i]", "-"))
    np.testing.assert_allclose(flown(config)[STATE + TORQUE], by_torque[STATE + TORQUE], atol=1e-13)


def test_it_commands_each_thruster():
    library(
        "out->commands = KOOPMC_THRUSTERS; double* duty = out->thruster_duty;"
        "duty[0] = 0.3; duty[1] = 7; duty[4] = 0.01;"
    )
    steps = flown(changed(SERVICER, thrusters={"minimum_pulse": 0.02}))
    np.testing.assert_allclose(
        vectors(steps, "w"), np.outer(steps.t, [13 / 1300, 0, 0]), atol=1e-14
    )
    assert export("results.db").propellant_kg[0] == pytest.approx(13 * 60 / (220 * 9.80665))
    library("out->commands = KOOPMC_THRUSTERS; out->thruster_torque[1] = 99;")
    steps = flown(
        changed(SERVICER | {"thrusters": {"minimum_pulse": 0.02}}, spacecraft={"torque_limit": 5})
    )
    np.testing.assert_allclose(steps.wy, 5 / 1500 * steps.t, atol=1e-14)


def test_its_own_b_dot_flies_as_the_built_in_one():
    gain = 2 * np.sqrt(3.986004418e14 / 6928137.0**3) * (1 + np.sin(np.radians(97.6))) * 0.0887 / 3
    step = """
      const double* b = in->field;
      const double square = b[0] * b[0] + b[1] * b[1] + b[2] * b[2];
      for (int i = 0; i < 3; ++i) {
        out->dipole[i] = in->step ? gain * (last[i] - b[i]) / square : 0;
        last[i] = b[i];
      }
      out->commands = KOOPMC_MAGNETORQUERS;"""
    library(step, init="gain = setup->parameters[0];", top="static double gain, last[3];")
    config = changed(
        CUBESAT,
        magnetorquers={"dipole_limit": 5},
        initial={"rate_deg": [3, -4, 2]},
        simulation={"duration": 300},
    )
    assert warned(config | {"controllers": [code()]}) == {}
    own = flown(config, parameters={"gain": gain})
    built_in = replay(run(config | {"detumble": {"with": "magnetorquers", "until_rate_deg": 0.2}}))
    names = [*STATE, *TORQUE, "dipole_x", "h0"]
    np.testing.assert_allclose(own[names], built_in[names], atol=1e-9)


@pytest.mark.parametrize(
    "step, words",
    [
        ("out->wheel_torque[0] = 1;", "Set KOOPMC_WHEELS"),
        ("out->commands = KOOPMC_THRUSTERS;", "no `thrusters`"),
        ("out->commands = KOOPMC_WHEELS; out->wheel_torque[3] = 1;", "3 wheels"),
        ("out->commands = KOOPMC_WHEELS; out->torque[0] = 1;", "would not act"),
    ],
)
def test_a_command_that_cannot_act_is_an_error(step, words):
    config = write(CUBESAT | {"controllers": [code(library(step))]})
    assert words in koopmc("run", config, status=2).stderr


@pytest.mark.parametrize(
    "step",
    ["out->torque[0] = INFINITY;", "out->commands = KOOPMC_WHEELS; out->wheel_torque[2] = NAN;"],
)
def test_a_command_that_is_not_finite_fails_the_run(step):
    assert list(export(run(CUBESAT | {"controllers": [code(library(step))]})).status) == [
        "diverged"
    ]


def test_a_library_that_cannot_fly_is_refused():
    Path("cut.so").write_bytes(Path(library()).read_bytes()[:3000])
    crashes = "__attribute__((constructor)) static void own(void) { abort(); }"
    for keys, words in [
        (code("none.so"), "there is no file"),
        (code("law.c"), "no shared library"),
        (code("cut.so"), "damaged"),
        (code(library(top="#define koopmc_step other", name="a")), "exports no koopmc_step"),
        (code(library("missing();", top="void missing(void);", name="b")), "symbol: missing"),
        (code(library(top=crashes, name="c")), "as it was loaded"),
        (code({"grid": ["liblaw.so", "libc.so"]}), "takes no grid"),
        (code(log=["a,b"]), "a name of its own"),
        (code(parameters={"kp": None, "kd": 1}), "give it a number"),
        ({"type": "flight-code"}, "name the shared library"),
    ]:
        message = refused(SHORT | {"controllers": [keys]})
        assert words in message and "campaign.yaml:1" in message, message


def gains():
    step = PD.replace("200", "p[0]").replace("550", "p[1]")
    return library(step, init="p = setup->parameters;", top="static const double* p;")


def test_its_parameters_are_swept_in_their_order():
    swept = code(gains(), parameters={"z": {"grid": [100, 200]}, "a": 550})
    rows = export(run(SHORT | {"controllers": [swept]}, output="swept.db"))
    names = rows.controller.unique()
    np.testing.assert_array_equal(
        rows[rows.controller == names[1]][HEADLINE], plain_pd(SHORT)[HEADLINE]
    )
    assert "log_15" in replay("swept.db", 3, f"--controller={names[1]}", LOADED)
    assert set(export(run(SHORT | {"controllers": [code(parameters={"kp": 1})]})).status) == {
        "diverged"
    }


def test_the_studies_take_it():
    requirement = {"metric": "attitude_error", "max": 0.5, "probability": 0.5}
    config = SHORT | {
        "controllers": [code(gains(), parameters={"kp": 200, "kd": 550})],
        "requirements": [requirement],
    }
    assert "initial" in json.dumps(findings("sensitivity", write(config), "--runs=64"))
    koopmc(
        "search", write(config), "--samples=100", "--repetitions=2", "-o", "worst.db", status=(0, 1)
    )
    replay("worst.db", export("worst.db").run[0], LOADED)
    assert "cannot fly flight code" in koopmc("validate", write(config), status=2).stderr
    assert (
        "only the other"
        in koopmc("validate", write(config), "--set=controllers+=pd", "--backend=cpu").stderr
    )
    Path("tuned").mkdir()
    ranges = sets(
        controllers__0__parameters__kp="{tune: [1, 300]}", tune__evaluations=32, tune__population=8
    )
    koopmc("tune", write(config), "-o", "tuned/own.yaml", *ranges, status=(0, 1))
    assert float(re.search(r"\{kp: (.*?), kd: 550\}", Path("tuned/own.yaml").read_text())[1]) > 30
    run(Path("tuned/own.yaml"), status=(0, 1))


def test_it_flies_on_the_cpu_beside_a_gpus_controllers():
    config = SHORT | {"runs": 3, "controllers": ["pd", code(library())]}
    rows = export(run(config, backend="cuda", output="gpu.db", program="koopmc-emulated"))
    np.testing.assert_array_equal(
        rows.query("controller == 'code'")[HEADLINE], plain_pd(config)[HEADLINE]
    )
    replay("gpu.db", 1, "--controller=code", LOADED, program="koopmc-emulated")


def test_shards_give_the_whole_campaign():
    config = SHORT | {"controllers": [code(library())]}
    for index in range(2):
        run(config, f"--shard={index}/2", output=f"{index}.db")
    koopmc("merge", "0.db", "1.db", "-o", "merged.db")
    assert exported("merged.db") == exported(run(config))


def test_python_takes_it_and_outlives_its_crash(monkeypatch):
    pytest.importorskip("koopmc._core")
    import koopmc as package

    monkeypatch.delenv("KOOPMC_COMMAND")
    library("if (in->step == 0 && in->w[0] > 0) exit(1); out->log[0] = in->step;" + PD)
    results = package.run(SHORT | {"controllers": [code(log=["count"])]}, progress=False)
    assert set(results.runs.status) == {"ok", "exited"}
    sound = results.runs.query("status == 'ok'").run.iloc[0]
    assert list(results.replay(sound, library="liblaw.so")["count"]) == list(range(200))
    with pytest.raises(package.InputError, match="never loads"):
        results.replay(sound)


def test_the_header_is_plain_c99():
    koopmc("init", "--flight-code")
    options = ["-std=c99", "-pedantic", "-Wall", "-Werror", "-fsyntax-only", "-I."]
    subprocess.run(["cc", *options, *(ROOT / "examples/flight-code").glob("*.c")], check=True)
