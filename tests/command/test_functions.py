"""Traced Python functions as units: against the built-in ones, SciPy and NumPy, in every study."""

import ctypes.util
import json
import runpy
import shutil
from pathlib import Path

import helpers
import numpy as np
import pandas as pd
import pytest
from helpers import (
    HEADLINE,
    ROBUSTNESS,
    ROOT,
    STATE,
    TORQUE,
    export,
    exported,
    findings,
    heavy,
    needs_mpi,
    query,
    refused,
    replay,
    run,
    sets,
    shipped,
    warned,
    write,
)
from scipy.integrate import solve_ivp

import koopmc
from koopmc import quaternion

EXAMPLES = ROOT / "examples/own-functions"
LAWS = runpy.run_path(str(EXAMPLES / "laws.py"))
my_pid, damper, slosh, peak_power = (LAWS[n] for n in ("my_pid", "damper", "slosh", "peak_power"))
SHORT = {
    "runs": 9,
    "plugins": ["laws.py"],
    "simulation": {"duration": 3},
    "initial": {"attitude": "uniform", "rate": {"uniform": [-0.05, 0.05]}},
    "torques": {"damper": {"friction": {"uniform": [1, 3]}}, "slosh": {}},
    "controllers": ["my_pid", "kalman", "pd"],
}
EMULATED = {"program": "koopmc-emulated"}
INTERPRETED = {"KOOPMC_CC": "none"}
needs_compiler = pytest.mark.skipif(
    not shutil.which("cc") or bool(helpers.LAUNCHER), reason="there is no C compiler for it"
)


@pytest.fixture(autouse=True)
def beside_the_example(in_a_folder_of_its_own):
    shutil.copy(EXAMPLES / "laws.py", ".")


@pytest.fixture
def in_process(monkeypatch):
    pytest.importorskip("koopmc._core")
    monkeypatch.delenv("KOOPMC_COMMAND")


def rows_of(frame, name):
    return frame[frame["controller"] == name].drop(columns="controller").reset_index(drop=True)


def plugin(text, name="own.py"):
    Path(name).write_text("import numpy as np\nfrom koopmc import define\n" + text)
    return name


@heavy
@pytest.mark.parametrize(
    ("name", "gains"),
    [
        ("robustness", {}),
        ("stress", {"kp": 100, "kd": 400, "ki": 3}),
        ("cubesat", {"kp": 2e-4, "kd": 2e-3, "ki": 2e-6}),
        ("imager", {"kp": 5, "kd": 40, "ki": 0.1}),
    ],
)
def test_a_traced_pid_is_pid(name, gains):
    listed = [{"type": "pid"} | gains, {"type": "my_pid"} | gains]
    options = sets(plugins="laws.py", controllers=json.dumps(listed), requirements="[]", runs=9)
    results = run(shipped(name), *options)
    runs = export(results)
    pd.testing.assert_frame_equal(rows_of(runs, "my_pid"), rows_of(runs, "pid"), rtol=1e-7)
    own, built_in = (replay(results, 3, "--controller", one) for one in ("my_pid", "pid"))
    integral = own[["integral_0", "integral_1", "integral_2"]].to_numpy()
    assert integral.any() and np.allclose(integral, built_in[["dx", "dy", "dz"]], 1e-6, 1e-12)


@heavy
def test_a_traced_pid_is_tuned_and_searched_as_pid_is(in_process):
    ranges = {"kp": {"tune": [10, 5000]}, "kd": {"tune": [100, 5000]}, "ki": {"tune": [1, 100]}}
    how = {"runs": 8, "progress": False, "plugins": [my_pid]}
    listed = [{"type": "pid"} | ranges, {"type": "my_pid"} | ranges]
    plan = {"controllers": listed, "tune": {"evaluations": 48, "fresh_runs": 16}}
    tuned = koopmc.tune(ROBUSTNESS, overrides=plan | {"simulation.duration": 60}, **how)
    built_in, own = tuned.config["controllers"]
    assert built_in | {"type": "my_pid"} == own and own["kp"] != 200
    again = koopmc.evaluate(tuned.config)  # it holds the function
    assert np.allclose(rows_of(again, "pid")[HEADLINE], rows_of(again, "my_pid")[HEADLINE])

    rare = {"controllers": ["pid", "my_pid"], "simulation.duration": 10}
    rare["requirements"] = [{"metric": "peak_rate", "max": 0.29}]
    sizes = {"samples": 200, "repetitions": 3, "overrides": rare, "plugins": [my_pid]}
    first, second = (
        koopmc.search(ROBUSTNESS, controller=name, **sizes)["probability"]["value"]
        for name in ("pid", "my_pid")
    )
    assert 0 < first < 0.1 and second == pytest.approx(first)


@heavy
def test_tune_varies_a_functions_own_keys_and_names_its_file_again():
    plugin(
        "@define.controller\n"
        "def law(now, *, Kp=np.array([0, 100, 200.0]), kd=500.0, spare=1.0, bias=0.0):\n"
        "    return -(Kp + 50) * np.sign(now.q[0]) * now.q[1:] - kd * now.w + bias\n"
    )
    config = SHORT | {"plugins": "own.py", "torques": {}, "controllers": "law"}
    config |= {"tune": {"evaluations": 32, "fresh_runs": 8}}
    Path("elsewhere").mkdir()
    found = findings("tune", write(config), "-o", "elsewhere/tuned.yaml")
    (law,) = found["config"]["controllers"]
    assert set(law) == {"type", "kp", "kd"}
    assert law["kp"][0] == 0 and law["kp"][2] == pytest.approx(2 * law["kp"][1], rel=1e-3)
    assert '"../own.py"' in Path("elsewhere/tuned.yaml").read_text()
    run(Path("elsewhere/tuned.yaml"), "--strict")


@heavy
@pytest.mark.parametrize("defaults", ["paper", "craft"])
def test_a_traced_damper_matches_scipy(defaults):
    inertia, start = np.diag([30.0, 40.0, 55.0]), [0.3, 0.05, -0.1]
    config = {
        "defaults": defaults,
        "plugins": "laws.py",
        "simulation": {"duration": 60, "substeps": 4},
        "spacecraft": {"inertia": np.diag(inertia).tolist(), "torque_limit": 0.1},
        "initial": {"attitude": [1, 0, 0, 0], "rate": start},
        "torques": {"damper": {"inertia": 5, "friction": 0.7}},
        "controllers": "none",
    }
    if defaults == "paper":
        config |= {"target": {"holds": "none"}, "disturbance": {"scale": 0}}
    steps = replay(run(config))

    def slope(t, x):
        q, w, spin = x[:4], x[4:7], x[7:]
        torque = 0.7 * (spin - w)
        acceleration = np.linalg.solve(inertia, torque - np.cross(w, inertia @ w))
        return [*quaternion.derivative(q, w), *acceleration, *(-torque / 5 - np.cross(w, spin))]

    first = [1, 0, 0, 0, *start, 0, 0, 0]
    exact = solve_ivp(slope, (0, 60), first, "DOP853", steps["t"], rtol=1e-12, atol=1e-14).y.T
    assert np.abs(steps[[*STATE, "spin_0", "spin_1", "spin_2"]] - exact).to_numpy().max() < 1e-9


@pytest.mark.parametrize("over", ["all", "steady"])
def test_each_reduction_is_numpys(over):
    kinds = ["max", "min", "mean", "rms", "integral", "last"]
    text = "".join(
        f"@define.metric(reduce='{kind}', over='{over}', unit='W')\n"
        f"def power_{kind}(now, *, weights=(1, 1, 1)):\n"
        "    return (weights * now.torque) @ now.rate + now.time\n"
        for kind in kinds
    )
    text += (
        "@define.metric(reduce='last', state={'before': 0.0, 'earlier': 0.0})\n"
        "def late(now, state):\n"
        "    seen, state.earlier, state.before = state.earlier, state.before, now.w[0]\n"
        "    return seen\n"
    )
    config = {"defaults": "craft", "plugins": plugin(text), "controllers": "pd"}
    config |= {"spacecraft": {"inertia": [3, 4, 5], "torque_limit": 0.1}, "runs": 1}
    config |= {"simulation": {"duration": 4}, "initial": {"euler_deg": [20, 0, 30]}}
    config |= {"metrics": {f"power_{kind}": {"weights": [1, 2, 3]} for kind in kinds}}
    steps = replay(run(config))
    power = (steps[TORQUE].to_numpy() * steps[STATE[4:]].to_numpy()) @ [1, 2, 3] + steps["t"]
    x = power.to_numpy()[30 if over == "steady" else 0 :]
    wanted = [x.max(), x.min(), x.mean(), np.sqrt(np.mean(x**2)), 0.1 * x.sum(), x[-1]]
    for backend in ("cpu", "reference"):
        found = export(run(config, backend=backend)).iloc[0]
        assert [found[f"power_{kind}"] for kind in kinds] == pytest.approx(wanted, rel=1e-10)
        assert found["late"] == pytest.approx(steps["wx"].iloc[-3], rel=1e-10)


def random_function(seed):
    """Source of `value(x)`, which gives eight bounded numbers. It uses every operation."""
    random = np.random.default_rng(seed)
    forms = [
        *("{a} + {b}", "{a} - {b}", "{a} * {b}", "{k} * {a}", "{a} / (1.5 + np.sin({b}))"),
        *("abs({a})", "np.sqrt(1 + {a} * {a})", "np.exp(-{a} * {a})", "np.log(2 + np.cos({a}))"),
        *("np.arctan({k} * {a})", "np.minimum({a}, {b})", "np.maximum({a}, {k})"),
        *(
            "np.where({a} < {b}, {c}, {k})",
            "1.0 * ({a} <= {b}) + ({c} == {c})",
            "np.round(3 * {a}) / 3",
        ),
    ]
    lines = ["v = list(x)"]
    for i in range(700 if seed == 0 else 90):  # one is printed in several pieces
        a, b, c = (f"v[{j}]" for j in random.choice(7 + i, 3, replace=False))
        form = forms[i] if i < len(forms) else random.choice(forms)
        inner = form.format(a=a, b=b, c=c, k=f"({random.normal()})")
        lines.append(f"v.append(np.tanh({inner} + {random.normal() / 3}))")
    lines.append("return np.array([sum(v[7 + i :: 8]) / len(v) for i in range(8)])")
    return "def value(x):\n" + "".join(f"    {line}\n" for line in lines)


@heavy
@pytest.mark.parametrize("seed", range(3))
def test_random_graphs_are_numpys_on_every_back_end(seed):
    path = plugin(
        random_function(seed) + "@define.controller(state={'kept': np.zeros(8)})\n"
        "def law(now, state):\n"
        "    state.kept = value(np.r_[now.q, 5 * now.w])\n"
        "    return 50 * state.kept[:3]\n"
        "@define.metric(reduce='mean')\n"
        "def total(now):\n"
        "    return value(np.r_[now.q, 5 * now.w]).sum() + 1\n"
    )
    value = runpy.run_path(path)["value"]
    config = SHORT | {"plugins": path, "torques": {}, "controllers": "law", "runs": 3}
    config |= {"simulation": {"duration": 1}, "sensors": {"attitude_std": 0, "rate_std": 0}}
    cases = [("reference", "f64", {})]
    for precision in ("f64", "mixed", "f32"):
        cases += [("cpu", precision, {"env": env}) for env in ({}, INTERPRETED)]
        for layout in ("threads", "warps") if not helpers.LAUNCHER else ():
            cases.append(("cuda", precision, EMULATED | {"env": {"KOOPMC_GPU_LAYOUT": layout}}))
    for backend, precision, how in cases:
        results = run(config, f"--precision={precision}", backend=backend, **how)
        steps = replay(results, 2, **how)
        wanted = np.array([value(x) for x in steps[STATE].to_numpy() * [1, 1, 1, 1, 5, 5, 5]])
        tolerance = 1e-13 if precision == "f64" else 2e-6
        assert np.abs(steps.filter(like="kept_") - wanted).to_numpy().max() < tolerance, how
        total = wanted.sum(axis=1).mean() + 1
        assert export(results)["total"][2] == pytest.approx(total, abs=tolerance), how


@needs_compiler
@pytest.mark.parametrize("precision", ["f64", "mixed", "f32"])
def test_compiled_and_interpreted_give_the_same_bits(precision):
    options = [f"--precision={precision}", "--set=controllers=[adaptive, kalman, policy]"]
    interpreted = exported(run(SHORT, *options, env=INTERPRETED))
    assert not list(Path("cache").glob("*"))
    assert exported(run(SHORT, *options, env={"KOOPMC_CC": "cc"})) == interpreted
    assert len(list(Path("cache").glob("*.code"))) == 5  # three laws, the torques and the metrics
    assert exported(run(SHORT, *options, env={"KOOPMC_CC": "/bin/false"})) == interpreted


@needs_compiler
def test_a_damaged_or_unusable_cache_does_no_harm():
    wanted = exported(run(SHORT))
    for path in Path("cache").glob("*.code"):
        path.write_bytes(path.read_bytes()[:5000])
    assert exported(run(SHORT)) == wanted
    assert exported(run(SHORT, env={"KOOPMC_CACHE": "laws.py/cache"})) == wanted
    done = helpers.koopmc(
        "run", write(SHORT), "-o", "x.db", env={"KOOPMC_CC": "ccc", "KOOPMC_CACHE": "new"}, status=3
    )
    assert "KOOPMC_CC: ccc did not start" in done.stderr


@heavy
@pytest.mark.parametrize(
    ("precision", "equipment"),
    [("f64", []), ("mixed", []), ("f32", []), ("mixed", sets(orbit__period=5500))],
)
def test_nvrtc_compiles_the_kernel_and_a_faulty_one_is_not_used(precision, equipment):
    """The emulator takes its machine code for a kernel that does nothing."""
    library = ctypes.util.find_library("nvrtc")
    if not library:
        pytest.skip("there is no NVRTC")
    options = [f"--precision={precision}", "--set=controllers=[my_pid]", *equipment]
    wanted = exported(run(SHORT, *options, backend="cuda", **EMULATED))
    found = run(SHORT, *options, backend="cuda", env={"KOOPMC_NVRTC": library}, **EMULATED)
    (code,) = Path("cache").glob("*.code")
    assert code.read_bytes().startswith(b"\x7fELF") and b"interpret" not in code.read_bytes()
    assert exported(found) == wanted


@heavy
def test_validate_checks_every_kind_together_with_equipment():
    options = sets(
        plugins="laws.py",
        simulation__duration=6,
        controllers="[{type: my_pid, kp: 5, kd: 40, ki: 0.1}, pd, {type: pakmpc, horizon: 4}]",
        torques="{damper: {inertia: 2, friction: {uniform: [0.1, 0.3]}}, slosh: {inertia: 1}}",
        requirements="[]",
        metrics="{}",
    )
    found = findings("validate", shipped("imager"), "--runs=2", *options, **EMULATED)
    assert len(found) == 6
    for checks in found.values():
        assert checks["my_pid: peak_power"]["passes"]
        assert [name for name, check in checks.items() if not check["passes"]] == []


def test_a_file_replays_resumes_and_merges_without_python_or_the_source():
    whole = exported(run(SHORT, output="whole.db"))
    for shard in range(2):
        run(SHORT, f"--shard={shard}/2", output=f"{shard}.db")
    run(SHORT, "--runs=4", output="begun.db")
    assert query("begun.db", "PRAGMA user_version") == [(3,)]
    Path("laws.py").unlink()
    alone = {"env": {"KOOPMC_PYTHON": "/no/python"}}
    steps = replay("whole.db", 5, "--controller=kalman", **alone)
    assert {"x_5", "p_5_5", "torque_0", "spin_2", "angle_1"} < set(steps.columns)
    helpers.koopmc("merge", "0.db", "1.db", "-o", "merged.db", **alone)
    done = helpers.koopmc("run", "campaign.yaml", "-o", "begun.db", "--resume", **alone)
    assert "are used instead" in done.stderr
    assert exported("merged.db") == exported("begun.db") == whole


def test_a_resume_takes_a_new_comment_and_refuses_a_new_law():
    run(SHORT, "--runs=4")
    text = Path("laws.py").read_text()
    Path("laws.py").write_text(text.replace("PID, whose", "A PID, whose"))
    helpers.koopmc("run", "campaign.yaml", "-o", "results.db", "--resume", "--runs=5")
    Path("laws.py").write_text(text.replace("-kp * error", "-2 * kp * error"))
    done = helpers.koopmc("run", "campaign.yaml", "-o", "results.db", "--resume", status=2)
    assert "the function my_pid" in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"graph": "now 0; add 0 1; result 1"}, "damaged"),
        ({"graph": "now 99; result 0"}, "damaged"),
        ({"graph": 'constant 1);system("touch ran"); result 0'}, "damaged"),
        ({"graph": "now 0"}, "0 results"),
        ({"graph": "now 0;" * 300_000}, "limit"),
        ({"name": "a; DROP TABLE results"}, "English letters"),
        ({"states": [{"name": "x", "shape": [1000, 1000]}]}, "limits"),
        ({"version": 2}, "Upgrade"),
        ("evil.py", "never names a file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_results_file_cannot_make_code_run(change, message):
    Path("evil.py").write_text("open('ran', 'w')")
    run(SHORT, "--runs=1", env=INTERPRETED)
    config = json.loads(
        query("results.db", "SELECT value FROM campaign WHERE key = 'config'")[0][0]
    )
    config["plugins"][-1] = change if isinstance(change, str) else config["plugins"][-1] | change
    text = json.dumps(config).replace("'", "''")
    query("results.db", f"UPDATE campaign SET value = '{text}' WHERE key = 'config'")
    for command in (["summary"], ["replay", "--run=0"]):
        assert message in helpers.koopmc(*command, "results.db", status=2).stderr
    assert not Path("ran").exists()


def test_keys_are_listed_swept_and_checked():
    listed = helpers.koopmc("keys", "my_pid", "--plugin", "laws.py").stdout
    assert "PID, whose integral" in listed and "kp: 200" in listed and "[20.0,2000.0]" in listed
    assert "torques.damper.friction: 2" in helpers.koopmc("keys", "--plugin=laws.py").stdout
    grid = [
        {"type": "my_pid", "kp": {"grid": [50, 100]}},
        {"type": "my_pid", "name": "x", "kp": 100},
    ]
    for how in ({}, EMULATED | {"backend": "cuda"}):
        runs = export(run(SHORT | {"controllers": grid}, **how))
        assert rows_of(runs, "my_pid[kp=100]").equals(rows_of(runs, "x"))
        assert not rows_of(runs, "my_pid[kp=50]").equals(rows_of(runs, "x"))
    assert runs["torques_damper_friction"].between(1, 3).all()
    assert "Did you mean 'kp'" in refused(SHORT | {"controllers": {"type": "my_pid", "kpp": 1}})
    assert "Did you mean 'damper'" in refused(SHORT | {"torques": {"dampr": {}}})


def test_what_cannot_act_or_be_followed_gets_a_warning():
    assert warned(SHORT) == {}
    stiff = warned(SHORT | {"torques": {"slosh": {"frequency": {"uniform": [1, 30]}}}})
    assert (
        "in some draws" in stiff["torques.slosh"]
        and "simulation.substeps" in stiff["torques.slosh"]
    )
    plugin(
        "@define.controller\ndef law(now, *, spare=1.0): return -now.w\n"
        "@define.torque\ndef drag(now, *, spare=1.0): return -np.sign(now.rate)\n"
        "@define.metric\ndef one(now, *, spare=1.0): return 1.0\n"
    )
    plugin("@define.torque\ndef forgotten(now): return now.rate\n", "other.py")
    spare = {"spare": 2}
    config = {"plugins": ["own.py", "other.py"], "controllers": [{"type": "law"} | spare]}
    found = warned(config | {"torques": {"drag": spare}, "metrics": {"one": spare}})
    assert "torques: {forgotten: {}}" in found.pop("plugins")
    assert set(found) == {
        "controllers.0.spare",
        "torques.drag.spare",
        "metrics.one.spare",
        "metrics.one",
    }


@heavy
def test_functions_join_any_list_of_controllers_and_keep_apart():
    def law_with(gain):
        @koopmc.define.controller
        def pd(now, *, kd=500.0):
            return -gain * now.q[1:] - kd * now.w

        return pd

    laws = {"soft": law_with(10), "hard": law_with(20)}
    overrides = {"controllers": [{"type": "pd", "builtin": True}], "simulation.duration": 30}
    runs = koopmc.evaluate({}, overrides=overrides, controllers=laws, strict=True)
    assert list(runs["controller"]) == ["pd", "soft", "hard"] and runs["control_effort"].is_unique
    with pytest.warns(koopmc.KoopmcWarning, match="'pd' flies your function"):
        other = koopmc.evaluate(
            {"controllers": "pd"}, overrides={"controllers.soft.kd": 300}, controllers=laws
        )
    assert other["control_effort"].is_unique


def test_a_faulty_plugin_is_named_with_its_line():
    def message(text):
        return refused({"plugins": plugin(text), "controllers": "pd"})

    branching = (
        "print('hello')\n@define.controller\ndef law(now):\n    return now.w if now.q[0] else 0\n"
    )
    assert "own.py:6: `return now.w if now.q[0] else 0`: A traced value" in message(branching)
    assert "own.py:3" in message("import no_such_module\n")
    assert "line 3" in message("def broken(:\n")
    assert "has no function with @define" in message("")
    assert "taken" in message("@define.metric\ndef control_effort(now): return now.time\n")
    assert "there is no file" in refused({"plugins": "absent.py"})
    done = helpers.koopmc("run", write(SHORT), env={"KOOPMC_PYTHON": "/no/python"}, status=2)
    assert "KOOPMC_PYTHON" in done.stderr


def test_a_run_that_a_function_spoils_fails_alone():
    plugin(
        "@define.controller\ndef law(now): return -np.sqrt(now.w[0] + 1e-9 * now.time) * now.w\n"
        "@define.metric\ndef root(now): return np.sqrt(now.rate[1])\n"
    )
    config = SHORT | {"plugins": "own.py", "torques": {}, "controllers": "law", "runs": 32}
    runs = export(run(config, "--set=simulation.duration=0.1", "--set=sensors.rate_std=0"))
    assert ((runs["status"] == "diverged") == (runs["wx"] < 0)).all()
    flown = runs[runs["status"] == "ok"]
    assert (np.isinf(flown["root"]) == (flown["wy"] < 0)).all() and np.isinf(flown["root"]).any()


@heavy
@pytest.mark.parametrize("through", ["library", "command"])
def test_python_takes_functions_in_every_study(through, request):
    if through == "library":
        request.getfixturevalue("in_process")
    wanted = export(run(SHORT | {"controllers": ["pd", {"type": "my_pid", "name": "mine"}]}))
    config = {key: value for key, value in SHORT.items() if key != "plugins"} | {
        "controllers": "pd"
    }
    given = {"plugins": [damper, slosh, peak_power], "controllers": {"mine": my_pid}}
    results = koopmc.run(config, backend="cpu", progress=False, **given)
    assert np.array_equal(results.runs["peak_power"], wanted["peak_power"])
    assert koopmc.evaluate(config, backend="cpu", **given).equals(results.runs)
    assert koopmc.evaluate(Path("campaign.yaml"), backend="cpu").equals(results.runs)
    assert "integral_2" in results.replay(1, "mine")
    assert koopmc.validate(config, runs=1, **given).passed
    indices = koopmc.sensitivity(config, runs=16, **given)
    assert "torques.damper.friction" in indices["mine"]["metrics"]["peak_power"]
    page = results.report().read_text()
    assert "def my_pid(" in page and "winds_up = ((torque - wanted) * error &gt; 0)" in page
    with pytest.raises(koopmc.InputError, match="needs @define"):
        koopmc.run(config, plugins=[lambda now: now.w])


@heavy
def test_a_traced_torque_and_metric_work_beside_a_batched_law(in_process):
    def law(t, q, w, *, Kp=200.0, kd=550.0):
        return -Kp * np.where(q[:, :1] < 0, -1, 1) * q[:, 1:] - kd * w

    config = SHORT | {"controllers": [{"type": "my_pid", "ki": 0}]}
    runs = koopmc.evaluate(config, controllers={"batched": law})
    pd.testing.assert_frame_equal(rows_of(runs, "batched"), rows_of(runs, "my_pid"), rtol=1e-9)
    flown = koopmc.Controller(config)
    assert flown.step([1, 0, 0, 0], [0.01, 0, 0]) == pytest.approx([-5.5, 0, 0])

    config |= {"tune": {"evaluations": 32, "fresh_runs": 8}, "simulation": {"duration": 20}}
    given = {"controllers": {"batched": law}}
    tuned = koopmc.tune(config, progress=False, **given).config
    own, batched = tuned["controllers"]
    assert batched["parameters"] == {"kp": own["kp"], "kd": own["kd"]} != {"kp": 200, "kd": 550}
    runs = koopmc.evaluate(tuned, **given)
    pd.testing.assert_frame_equal(rows_of(runs, "batched"), rows_of(runs, "my_pid"), rtol=1e-8)

    config |= {
        "simulation": {"duration": 2},
        "requirements": [{"metric": "peak_rate", "max": 0.14}],
    }
    indices = koopmc.sensitivity(config, runs=16, **given)
    first, second = (
        indices[name]["metrics"]["peak_rate"]["initial.rate"]["total"]["value"] for name in indices
    )
    assert first == pytest.approx(second)
    first, second = (
        koopmc.search(config, controller=name, samples=100, repetitions=2, **given)["probability"]
        for name in indices
    )
    assert first["value"] == pytest.approx(second["value"]) and first["value"] > 0
    wrong = {"type": "external", "name": "batched", "parameters": {"gain": 1}}
    with pytest.raises(koopmc.InputError, match="no such keyword"):
        koopmc.evaluate(config | {"controllers": wrong}, **given)


def test_now_holds_what_the_manual_says():
    plugin(
        "@define.controller(state={'t': 0.0, 'seen': np.zeros(11)})\n"
        "def law(now, state):\n"
        "    state.t = now.time\n"
        "    state.seen = np.r_[now.new_goal, now.period, now.torque_limit, now.wheel_momentum,\n"
        "                       np.diag(now.nominal_inertia)]\n"
        "    return -now.q[1:] - 5 * now.w\n"
    )
    config = {"defaults": "craft", "plugins": "own.py", "controllers": "law", "runs": 1}
    config |= {"spacecraft": {"inertia": [3, 4, 5]}, "simulation": {"duration": 2}}
    config |= {
        "wheels": {"axes": np.eye(3).tolist(), "momentum_limit": 9, "torque_limit": [1, 2, 3]}
    }
    config |= {"goal": [{"euler_deg": [10, 5, 5]}, {"time": 1, "euler_deg": [0, 20, 0]}]}
    for backend in ("cpu", "reference"):
        steps = replay(run(config, backend=backend))
        seen = steps.filter(like="seen_").to_numpy()
        assert np.allclose(steps["law_t"], steps["t"]) and np.flatnonzero(seen[:, 0]).tolist() == [
            10
        ]
        assert np.allclose(seen[:, [1, 2, 3, 4, 8, 9, 10]], [0.1, 1, 2, 3, 3, 4, 5])
        assert np.allclose(seen[:, 5:8], steps[["h0", "h1", "h2"]]) and seen[:, 5:8].any()


@heavy
@needs_mpi
def test_ranks_fly_traced_functions():
    wanted = exported(run(SHORT, "--runs=70"))
    ranks = ["mpirun", "--oversubscribe", "-n", "2"]
    assert exported(run(SHORT, "--runs=70", output="ranks.db", launcher=ranks)) == wanted


@heavy
def test_the_example_meets_its_requirement_and_every_law_settles():
    runs = export(run(EXAMPLES / "campaign.yaml", "--strict"))
    assert len(set(runs["controller"])) == 5 and runs["settled"].all()


def test_the_worst_runs_are_by_a_users_metric_that_is_named_like_a_margin():
    @koopmc.define.metric
    def rate_margin(now):
        return np.linalg.norm(now.rate) - 1

    config = {
        "controllers": ["pd"],
        "simulation": {"duration": 2},
        "requirements": [{"metric": "rate_margin", "max": 0}],
    }
    results = koopmc.run(config, runs=4, plugins=[rate_margin], progress=False)
    assert "run with the largest rate_margin" in results.report().read_text()
