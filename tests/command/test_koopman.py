"""The type `koopman`: its liftings, fits and files, and the commands that study them."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    HEADLINE,
    ROOT,
    STATE,
    TORQUE,
    export,
    exported,
    findings,
    frame,
    heavy,
    koopmc,
    refused,
    replay,
    run,
    warned,
    write,
)
from koopman_helpers import (
    CRAFT,
    INERTIA,
    LIMIT,
    PLUGIN,
    craft,
    degrees_between,
    errors,
    log,
    observables,
    saved,
    stepped,
)
from safetensors.numpy import save_file

FEW = {"trajectories": 60}
SMALL = {"degree": 1, "training": FEW}


@pytest.fixture
def plugins():
    return {"plugins": [write(PLUGIN, "liftings.py")]}


def model_of(config, *options, name="model.npz"):
    koopmc("model", write(config), "-o", name, "--overwrite", *options)
    return dict(np.load(name)) if name.endswith(".npz") else None


def linear_model(step=0.1):
    """The rigid body at the goal, in z = [ω; q] and 13 idle states, as for degree 1."""
    a, b = np.eye(20), np.zeros((20, 3))
    a[4:7, :3] = step / 2 * np.eye(3)
    b[:3], b[4:7] = step * np.linalg.inv(INERTIA), step**2 / 4 * np.linalg.inv(INERTIA)
    return {"A": a, "B": b}


def with_model(arrays, **keys):
    np.savez("given.npz", **arrays)
    return craft({"degree": 1, "model": "given.npz"} | keys)


@heavy
def test_the_liftings_predict_as_a_trial_in_numpy_did():
    linear = {"type": "koopman", "input": "linear"}
    models = [linear | {"name": "rbf", "lifting": "rbf"}, linear | {"name": "cubic"}, "koopman"]
    found = errors({"controllers": models}, horizons="15,50")
    assert found["rbf"] == pytest.approx([3.1, 14], rel=0.3)
    assert found["cubic"] == pytest.approx([1.4, 8.2], rel=0.3)
    pair = errors(
        {"controllers": "koopman", "spacecraft": {"servicer_inertia": [986, 573, 1116]}},
        horizons="15,50",
    )
    assert pair["koopman"] == pytest.approx([0.0012, 0.14], rel=0.3)
    assert found["koopman"] < pair["koopman"]


@pytest.mark.parametrize("kind", ["linear", "bilinear"])
def test_the_fit_is_numpys_ridge_regression(kind, plugins):
    data = log()
    first = data.groupby("episode").q0.transform("first")
    data[STATE[:4]] = data[STATE[:4]].mul(np.sign(first), axis=0)
    training = {"data": saved(data), "ridge": 1e-4, "equilibrium": False}
    found = model_of(
        craft({"lifting": "observables", "input": kind, "training": training}, **plugins)
    )
    now = data[data.t < 2.95]
    z, after = observables(now[STATE].to_numpy()), observables(data[data.t > 0][STATE].to_numpy())
    torque = now[TORQUE].to_numpy()
    regressors = np.hstack(
        [z, torque, *(torque[:, [i]] * z for i in range(3 * (kind != "linear")))]
    )
    damping = np.diag(np.sqrt(1e-4 * (regressors**2).sum(0)))
    wanted = np.vstack([after - z, np.zeros((len(damping), 19))])
    change = np.linalg.lstsq(np.vstack([regressors, damping]), wanted, rcond=None)[0].T
    ours = np.hstack([found["A"] - np.eye(19), found["B"], *found.get("N", [])])
    np.testing.assert_allclose(ours, change, atol=1e-9)
    np.testing.assert_allclose(found["C"], np.eye(7, 19), atol=1e-14)


@heavy
@pytest.mark.parametrize("lifting", ["polynomial", "rbf", "fourier"])
def test_a_file_says_all_that_numpy_needs_to_predict_with_it(lifting):
    config = craft({"lifting": lifting, "training": FEW})
    model = model_of(config)

    def lifted(x):
        s = x * np.repeat([model.get("rate_scale", 1), 1], [3, 4])
        if lifting == "polynomial":
            return np.prod(x[:, None] ** model["exponents"], axis=2)
        if lifting == "fourier":
            return np.hstack([x, np.cos(s @ model["frequencies"].T + model["phases"])])
        r, at_goal = (
            np.linalg.norm(p[:, None] - model["centres"], axis=2) for p in (s, np.eye(7)[3:4])
        )
        return np.hstack([x, r**2 * np.log(r) - at_goal**2 * np.log(at_goal)])

    goal = lifted(np.eye(7)[3:4])[0]
    np.testing.assert_allclose(model["A"] @ goal, goal, atol=1e-10)
    data = log(1, rows=16)
    rows = data.to_numpy().reshape(100, 16, 12)
    z = lifted(np.hstack([rows[:, 0, 6:9], rows[:, 0, 2:6] * np.sign(rows[:, :1, 2])]))
    for torque in rows[:, :15, 9:].swapaxes(0, 1):
        z = (
            z @ model["A"].T
            + torque @ model["B"].T
            + np.einsum("ei,ijk,ek->ej", torque, model["N"], z)
        )
    wanted = np.median(degrees_between((z @ model["C"].T)[:, 3:], rows[:, 15, 2:6]))
    (found,) = findings("predict", write(config), "--horizons=15", "--data", saved(data))["models"]
    assert found["errors"][0]["median_attitude_deg"] == pytest.approx(wanted, rel=1e-6)
    assert found["spectral_radius"] == pytest.approx(abs(np.linalg.eigvals(model["A"])).max())


@heavy
def test_a_pykoop_model_predicts_here_what_it_predicts_there():
    pykoop = pytest.importorskip("pykoop")
    columns = ["episode", *STATE[4:], *STATE[:4], *TORQUE]
    states = pykoop.SplitPipeline([("squares", pykoop.PolynomialLiftingFn(order=2))])
    steps = [("states", states), ("inputs", pykoop.BilinearInputLiftingFn())]
    pipeline = pykoop.KoopmanPipeline(steps, pykoop.Edmd(alpha=1e-9))
    pipeline.fit(log()[columns].to_numpy(), n_inputs=3, episode_feature=True)
    n, matrix = pipeline.n_states_out_, pipeline.regressor_.coef_.T
    couplings = matrix[:, n + 3 :].reshape(n, 3, n).swapaxes(0, 1)
    np.savez_compressed("theirs.npz", A=matrix[:, :n], B=matrix[:, n : n + 3], N=couplings)
    source = "@define.lifting\ndef squares(q, w):\n    x = np.concatenate([w, q])\n"
    source += "    return np.concatenate([x, np.outer(x, x)[np.triu_indices(7)]])\n"
    config = craft(
        {"lifting": "squares", "model": "theirs.npz"}, plugins=write(PLUGIN + source, "p.py")
    )

    held = log(1, count=21, rows=16)
    rows = held[columns].to_numpy().reshape(21, 16, 11)
    lifted = pipeline.transform(rows[:, 0])[:, 1 : n + 1]
    for torque in rows[:, :15, 8:].swapaxes(0, 1):
        regressors = np.hstack([lifted, torque, *(torque[:, [i]] * lifted for i in range(3))])
        lifted = pipeline.regressor_.predict(np.hstack([rows[:, 0, :1], regressors]))[:, 1:]
    theirs = np.median(degrees_between(lifted[:, 3:7], rows[:, 15, 4:8]))
    assert errors(config, "--data", saved(held))["koopman"][0] == pytest.approx(theirs, rel=1e-7)
    one_step = pipeline.predict(rows[:, 0])[:, 4:8]
    theirs = np.median(degrees_between(one_step, rows[:, 1, 4:8]))
    assert errors(config, "--data=log.csv", horizons="1")["koopman"][0] == pytest.approx(
        theirs, rel=1e-6
    )
    assert export(run(config)).settled.all()


def test_a_model_that_stands_still_is_off_by_the_spin():
    spin = pd.concat(
        pd.DataFrame(
            {"episode": e, "t": t, "q0": np.cos(w * t / 2), "q3": np.sin(w * t / 2), "wz": w}
        )
        for e, w in enumerate(np.linspace(0.1, 0.3, 11))
        for t in [0.1 * np.arange(21)]
    ).assign(**dict.fromkeys(["q1", "q2", "wx", "wy", *TORQUE], 0))
    config = with_model({"A": 0.5 * np.eye(20), "B": np.zeros((20, 3))})
    done = koopmc(
        "predict", write(config), "--data", saved(spin), "--horizons=5,20", "--format=csv"
    )
    assert "cannot be stabilised" in done.stderr
    found = frame(done)
    np.testing.assert_allclose(found.median_attitude_deg, np.degrees([0.1, 0.4]))
    np.testing.assert_allclose(found.worst_attitude_deg, np.degrees([0.15, 0.6]))
    assert list(found.spectral_radius) == [0.5, 0.5]
    assert (
        "no episode lasts 21"
        in koopmc("predict", "campaign.yaml", "--data=log.csv", "--horizons=21", status=2).stderr
    )


def test_a_prediction_that_overflows_counts_as_half_a_turn():
    config = with_model({"A": 1e15 * np.eye(20), "B": np.zeros((20, 3))})
    (found,) = findings("predict", write(config), "--horizons=30")["models"][0]["errors"]
    assert (found["diverged"], found["median_attitude_deg"]) == (400, 180)


@heavy
def test_predict_judges_every_model_on_the_same_episodes():
    types = ["pakmpc", "nonadaptive", "offset-free", "dcm", "inmpc", "edmd", "kmae", "pd"]
    wrong = {"type": "pakmpc", "name": "wrong", "nominal_inertia": [6, 5, 4]}
    config = CRAFT | {"controllers": [*types, wrong]}
    found = {name: error for name, (error,) in errors(config, "--plot=errors.png").items()}
    assert list(found) == [*types[:-1], "wrong"] and Path("errors.png").stat().st_size > 10_000
    assert found["pakmpc"] == found["nonadaptive"] and found["edmd"] == found["kmae"]
    assert found["inmpc"] < 1e-9 < found["pakmpc"] < 0.1 < found["wrong"] < found["edmd"]
    assert errors(CRAFT | {"controllers": "dcm"})["dcm"] == [found["dcm"]]
    assert (
        "no controller has a model"
        in koopmc("predict", write({"controllers": "pd"}), "--json", status=2).stderr
    )


@heavy
@pytest.mark.parametrize("base", [CRAFT, {"simulation": {"duration": 30}}], ids=["craft", "paper"])
@pytest.mark.parametrize(
    ("fitted", "lifting"),
    [
        ({"degree": 2}, {"degree": 2}),
        ({"lifting": "rbf", "input": "linear"}, {"lifting": "rbf"}),
        ({"lifting": "fourier"}, {"lifting": "fourier"}),
        (
            {"lifting": {"name": "shuffled", "width": 0.3}},
            {"lifting": {"name": "shuffled", "width": 0.3}},
        ),
        ({"type": "edmd"}, {"lifting": "rbf"}),
    ],
)
def test_an_exported_model_flies_the_same(base, fitted, lifting, plugins):
    own = {"type": "koopman", "name": "own", "training": FEW} | fitted
    model_of(base | plugins | {"controllers": [own]})
    model_of(base | plugins | {"controllers": [own]}, name="model.safetensors")
    again = {"type": "koopman", "model": {"grid": ["model.npz", "model.safetensors"]}} | lifting
    runs = export(run(base | plugins | {"controllers": [own, again]})).set_index("controller")[
        HEADLINE
    ]
    assert runs.index.nunique() == 3
    for name in runs.index.unique():
        np.testing.assert_allclose(
            runs.loc[name], runs.loc["own"], rtol=1e-7 if base is CRAFT else 0
        )


def test_with_the_linear_model_it_is_the_lqr_near_the_goal():
    near = {"attitude": [1, 1e-5, -2e-5, 1e-5], "rate": [1e-6, 0, 0]}
    config = with_model(linear_model()) | {
        "initial": near,
        "runs": 1,
        "simulation": {"duration": 2},
    }
    config["controllers"] = [config["controllers"][0] | {"interpolation": False}, "pd"]
    results = run(config)
    ours, lqr = (replay(results, 0, "--controller", name)[TORQUE] for name in ("koopman", "pd"))
    assert 0 < lqr.abs().max().max() < LIMIT
    np.testing.assert_allclose(ours, lqr, rtol=1e-6, atol=1e-12)


def test_every_way_to_write_a_model_gives_the_same():
    model = {name: value.astype(np.float32) for name, value in linear_model().items()}
    np.savez("plain.npz", **{name: value.astype(float) for name, value in model.items()})
    np.savez_compressed(
        "packed.npz", A=np.asfortranarray(model["A"]), B=model["B"], note=np.array("text")
    )
    save_file(model, "model.safetensors")
    lists = {name: value.tolist() for name, value in model.items()}
    resolved = {
        koopmc("run", write(craft({"degree": 1, "model": given})), "--dry-run", "--strict").stdout
        for given in ("plain.npz", "packed.npz", "model.safetensors", lists)
    }
    assert len(resolved) == 1


def changed(name, row, column, value):
    array = linear_model()[name]
    array[row, column] = value
    return {name: array}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"B": linear_model()["B"].T}, "must be 20 × 3. Transpose"),
        ({"A": np.eye(20, 19)}, "must be 20 × 20"),
        ({"A": np.eye(50), "B": np.ones((50, 3))}, "Set `degree: 2`"),
        ({"A": np.eye(3)}, "needs 7"),
        ({"N": np.zeros((20, 20, 3))}, "must be 3 × 20 × 20"),
        ({"C": np.eye(6, 20)}, "must be 7 × 20"),
        ({"C": np.eye(7, 20)[::-1]}, "C z misses"),
        ({"B": None}, "no array 'B'"),
        ({"centres": np.zeros((13, 7))}, "Set `lifting: rbf`"),
        ({"exponents": np.eye(20, 7)}, "not those of `polynomial`"),
        ({"dt": 0.2}, "Set `simulation.step: 0.2`"),
        (linear_model(0.2), "as in a step of 0.2 s"),
        ({"B": np.zeros((20, 3))}, "cannot be stabilised"),
        (changed("B", slice(None), 2, 0), "cannot be stabilised"),
        (changed("A", 19, 19, 1.2), "modulus 1.2"),
        ({"B": -linear_model()["B"]}, "the other way"),
        ({"B": linear_model()["B"] / 1000}, "1e+03 times `nominal_inertia`"),
        (changed("A", 0, 0, np.nan), "'A' holds nan"),
        ({"A": np.eye(20) + 0j}, "real numbers"),
        ({"A": np.array([print], dtype=object)}, "real numbers"),
    ],
)
def test_a_wrong_model_is_refused(change, message):
    arrays = {name: value for name, value in (linear_model() | change).items() if value is not None}
    found = refused(with_model(arrays))
    assert message in found and "campaign.yaml:1: controllers.0" in found and "model" in found


def test_a_damaged_file_is_refused():
    np.savez_compressed("whole.npz", **linear_model())
    whole = Path("whole.npz").read_bytes()
    for bytes_ in (b"", b"A,B\n1,2\n3,4\n", whole[:-30], whole[:90] + b"?" + whole[91:]):
        Path("cut.npz").write_bytes(bytes_)
        assert "np.savez" in refused(craft({"model": "cut.npz"}))
    for key in ({"model": "data:;base64,é"}, {"type": "network", "weights": "data:;base64,é"}):
        assert "damaged" in refused(craft(key))


def test_what_cannot_act_gets_a_warning(plugins):
    idle = {
        "lifting": "rbf",
        "degree": 2,
        "adaptation": {"window": 3},
        "training": {"bandwidth": 1},
    }
    keys = {f"controllers.0.{key}" for key in ("degree", "adaptation.window", "training.bandwidth")}
    assert set(warned(craft(idle, **plugins))) == keys | {"plugins"}
    assert (
        "'N0' is not used"
        in warned(with_model(linear_model() | {"N0": np.eye(20)}))["controllers.0.model"]
    )
    assert "step of 0.05 s" in warned(with_model(linear_model(0.05)))["controllers.0.model"]
    drifting = linear_model() | changed("A", 4, 3, 1e-3)
    assert "drifts 1.7°" in warned(with_model(drifting))["controllers.0.model"]
    assert "controllers.0.training.rate" in warned(craft({"training": {"rate": 0.01}}))
    assert "too few" in refused(craft({"training": {"trajectories": 10, "steps": 10}}))
    assert "Did you mean 'observables'" in refused(craft({"lifting": "observable"}, **plugins))
    assert "Remove `input: linear`" in refused(
        with_model(linear_model() | {"N": np.zeros((3, 20, 20))}, input="linear")
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("(q, w): return w", "7 to 507 numbers"),
        ("(q, w): return w, q", "np.concatenate"),
        ("(w, q): return np.concatenate([w, q])", "must take (q, w)"),
        (
            "(q, w): return np.concatenate([w, q, w / np.linalg.norm(w)])",
            "entry 7 of 'mine' is not finite",
        ),
        ("(q, w): return np.concatenate([q, q**2])", "C z misses"),
    ],
)
def test_a_wrong_lifting_is_refused(body, message):
    plugin = write(f"{PLUGIN}\n@define.lifting\ndef mine{body}\n", "p.py")
    assert message in refused(craft({"lifting": "mine", "training": FEW}, plugins=plugin))


@heavy
def test_an_encoder_that_only_blurs_the_state_still_settles_at_the_goal():
    source = """
RANDOM = np.random.default_rng(0)
WEIGHTS, BIASES = 0.15 * RANDOM.normal(size=(60, 7)), RANDOM.normal(size=60)

@define.lifting
def encoder(q, w):
    return np.tanh(WEIGHTS @ np.concatenate([5 * w, q]) + BIASES)
"""
    config = craft(
        {"lifting": "encoder", "input": "linear"}, plugins=write(PLUGIN + source, "p.py")
    )
    config["sensors"] = {"attitude_std": 0, "rate_std": 0}
    assert export(run(config)).attitude_error.max() < 1e-4


@heavy
def test_similar_crafts_fly_alike(plugins):
    controllers = [
        {
            "type": "koopman",
            "name": name,
            "lifting": name,
            "training": FEW,
            "adaptation": {"law": "adam"},
        }
        for name in ("polynomial", "rbf", "fourier", "observables")
    ]

    def flown(size, time):
        config = plugins | {
            "defaults": "craft",
            "spacecraft": {
                "inertia": (size * INERTIA).tolist(),
                "torque_limit": size * LIMIT / time**2,
            },
            "simulation": {"duration": 20 * time, "step": 0.1 * time},
            "initial": {"attitude": [0.5, 0.5, 0.5, 0.5], "rate": [0.05 / time, 0, 0]},
            "sensors": {"attitude_std": 0, "rate_std": 0},
            "controllers": controllers,
        }
        return export(run(config)).attitude_error

    np.testing.assert_allclose(flown(1e4, 50), flown(1, 1), rtol=1e-5)


def test_adaptation_learns_the_error_of_b():
    adaptation = {"law": "least-squares", "ridge": 1e-9, "window": 30}
    model = linear_model()
    config = with_model(model | {"B": model["B"] / 2}, adaptation=adaptation)
    config |= {"initial": {"attitude": [1, 0, 0, 0]}, "runs": 1, "simulation": {"duration": 5}}
    config |= {"defaults": "paper", "target": {"holds": "none"}, "disturbance": {"scale": 0}}
    config["initial"] |= {"rate": [1e-4, -2e-4, 1e-4]}
    config |= {"sensors": {"attitude_std": 0, "rate_std": 0}}
    config["controllers"][0] |= {"nominal_inertia": INERTIA.tolist(), "input_weight": [1, 10, 100]}
    config["controllers"][0]["adaptation"]["ridge"] = 1e-15
    learnt = replay(run(config)).delta_b_norm
    assert learnt[0] == 0
    # ω·q0 is a state too, which follows ω.
    missing = np.vstack([model["B"] / 2, model["B"][:3]])
    assert learnt[30] == pytest.approx(np.linalg.norm(missing), rel=0.01)


@heavy
@pytest.mark.parametrize("layout", ["threads", "warps"])
def test_every_back_end_agrees_with_the_reference(layout, plugins):
    controllers = [
        {"name": "cubic", "horizon": 6},
        SMALL
        | {
            "name": "adam",
            "adaptation": {"law": "adam", "window": 3, "learning_rate": 1e-5},
            "rate_limit": 0.2,
        },
        {
            "name": "waves",
            "lifting": "fourier",
            "input": "linear",
            "training": FEW | {"features": 9},
        },
        {
            "name": "traced",
            "lifting": "shuffled",
            "training": FEW,
            "adaptation": {"law": "least-squares"},
        },
    ]
    flipping = {"attitude": [0.01, 1, 0, 0], "rate": [0.3, 0.05, 0]}
    config = craft(*controllers, initial=flipping, simulation={"duration": 2}, **plugins)
    done = koopmc(
        "validate",
        write(config),
        "--runs=1",
        program="koopmc-emulated",
        env={"KOOPMC_GPU_LAYOUT": layout},
    )
    assert "cuda" in done.stdout and "traced" in done.stdout


@heavy
def test_a_results_file_keeps_its_models(plugins):
    config = with_model(linear_model()) | plugins
    config["controllers"].append(
        {
            "type": "koopman",
            "name": "logged",
            "lifting": "observables",
            "training": {"data": saved(log())},
        }
    )
    wanted = model_of(config, "--controller=logged")
    whole = exported(run(config))
    for shard in (0, 1):
        run(config, "--shard", f"{shard}/2", output=f"{shard}.db")
    run(config, "--runs=2", output="part.db")
    koopmc("run", "campaign.yaml", "-o", "part.db", "--resume", "--backend=cpu")
    saved(log(1))
    assert (
        "training.data"
        in koopmc(
            "run", "campaign.yaml", "-o", "part.db", "--resume", "--backend=cpu", status=2
        ).stderr[:500]
    )
    for name in ("given.npz", "log.csv", "liftings.py", "model.npz"):
        Path(name).unlink()
    koopmc("merge", "0.db", "1.db", "-o", "merged.db")
    assert exported("merged.db") == exported("part.db") == whole
    for name in ("koopman", "logged"):
        replay("merged.db", 1, "--controller", name)
    np.testing.assert_array_equal(
        model_of(Path("merged.db"), "--controller=logged")["N"], wanted["N"]
    )
    koopmc("report", "merged.db")


@heavy
def test_tune_and_search_take_it(plugins):
    Path("out").mkdir()
    lifting = {"name": "shuffled", "width": {"tune": [0.1, 1]}}
    config = craft({"lifting": lifting, "training": {"data": saved(log())}}, **plugins)
    config["tune"] = {"evaluations": 8, "population": 8, "fresh_runs": 4}
    config["requirements"] = [{"metric": "settling_time", "max": 12, "probability": 0.1}]
    done = koopmc("tune", write(config), "-o", "out/tuned.yaml", status=(0, 1, 3))
    if "pagmo" in done.stderr:
        pytest.skip("built without pagmo")
    assert "../log.csv" in Path("out/tuned.yaml").read_text()
    found = findings("search", "out/tuned.yaml", "--samples=100", "--repetitions=2", "--levels=1")
    assert 0 < found["probability"]["value"] < 1


def test_episodes_are_the_crafts_own_motion():
    config = write(CRAFT | {"controllers": ["pd"]})
    koopmc("episodes", config, "-o", "random.csv", "--runs=20", "--steps=12")
    koopmc("episodes", config, "-o", "flown.csv", "--steps=12", "--controller=pd")
    assert "--overwrite" in koopmc("episodes", config, "-o", "flown.csv", status=2).stderr
    for name, count in (("random.csv", 20), ("flown.csv", 4)):
        rows = pd.read_csv(name).to_numpy().reshape(count, 13, 12)
        before, after = rows[:, :-1].reshape(-1, 12), rows[:, 1:].reshape(-1, 12)
        np.testing.assert_allclose(
            stepped(before[:, 2:9], before[:, 9:], 0.1), after[:, 2:9], atol=1e-9
        )
        assert 0.9 * LIMIT < abs(rows[:, :, 9:]).max() <= LIMIT and len(set(rows[:, 0, 2])) == count
    np.testing.assert_allclose(
        rows[3, :, 2:], replay(run(Path(config)), 3)[STATE + TORQUE][:13], atol=1e-12
    )


@heavy
@pytest.mark.parametrize("has_library", [True, False])
def test_python_takes_frames_and_arrays(has_library, monkeypatch):
    import koopmc as package
    from koopmc import _library

    if not has_library:
        monkeypatch.setattr(_library, "can_work_on", lambda *_: False)

    @package.define.lifting
    def mine(q, w):
        return np.concatenate([w, q, np.outer(w, q).ravel()])

    data = package.episodes(CRAFT)
    assert len(data) == 400 * 51
    fitted = craft({"lifting": "mine", "training": {"data": data}})
    model = package.model(fitted, plugins=[mine])
    given = craft({"lifting": "mine", "model": model})
    held = log(1).to_numpy()
    first, second = (
        package.predict(one, [15], data=held, plugins=[mine]) for one in (fitted, given)
    )
    pd.testing.assert_frame_equal(first.errors, second.errors)
    assert first.errors.median_attitude_deg["koopman", 15] < 1 and len(first.plot().axes) == 2
    results = package.run(given, plugins=[mine], progress=False)
    assert results.runs.settled.all()
    np.testing.assert_allclose(package.model(results)["A"], model["A"], rtol=1e-12)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        package.predict(fitted, data=data, plugins=[mine])
    assert "flatter" in str(caught[0].message)


@heavy
def test_the_example_goes_from_a_log_to_a_verdict():
    shutil.copytree(ROOT / "examples/koopman", ".", dirs_exist_ok=True)
    koopmc("episodes", "craft.yaml", "-o", "telemetry.csv")
    assert errors(Path("campaign.yaml"))["logged"][0] < 0.5
    koopmc("run", "campaign.yaml", "--strict")
