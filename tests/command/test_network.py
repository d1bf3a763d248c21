"""The controller type `network`."""

import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    STATE,
    TORQUE,
    export,
    exported,
    heavy,
    koopmc,
    megabytes,
    refused,
    replay,
    run,
    write,
)

save_file = pytest.importorskip("safetensors.numpy").save_file
QUIET = {
    "runs": 3,
    "simulation": {"duration": 2},
    "initial": {"attitude": "uniform"},
    "sensors": {"attitude_std": 0, "rate_std": 0},
}


def tensors_of(*sizes, names=None, kind=np.float64, seed=1):
    random = np.random.default_rng(seed)
    tensors = {}
    for i, (inputs, outputs) in enumerate(zip(sizes, sizes[1:], strict=False)):
        name = names[i] if names else f"net.{5 * i}"
        tensors[f"{name}.weight"] = (random.normal(size=(outputs, inputs)) / inputs).astype(kind)
        tensors[f"{name}.bias"] = (0.1 * random.normal(size=outputs)).astype(kind)
    return tensors


def flying(tensors, metadata=None, **keys):
    save_file(tensors, "policy.safetensors", metadata)
    return QUIET | {"controllers": [{"type": "network", "weights": "policy.safetensors", **keys}]}


@pytest.mark.parametrize(
    ("sizes", "kind", "hidden", "last"),
    [
        ((7, 3), np.float64, "linear", "linear"),
        ((6, 13, 5, 9, 3), np.float32, "tanh", "linear"),
        ((7, 64, 64, 3), np.float32, "relu", "tanh"),
        ((7, 400, 3), np.float64, "tanh", "tanh"),
    ],
)
def test_it_is_the_network_that_numpy_computes_on_every_back_end(sizes, kind, hidden, last):
    functions = {"linear": lambda x: x, "tanh": np.tanh, "relu": lambda x: np.maximum(x, 0)}
    tensors = tensors_of(*sizes, kind=kind)
    scale = [1, 2, 3, 4, 5, 6, 7]
    keys = {"activation": hidden, "input_scale": scale, "output_scale": [4, 5, -6]}
    config = flying(tensors, {"output_activation": last}, **keys)
    steps = replay(run(config), 1)
    values = steps[STATE].to_numpy(copy=True)
    values[:, :4] *= np.sign(values[:, :1])
    values = (values * scale)[:, 7 - sizes[0] :]
    for i in range(len(sizes) - 1):
        values = values @ tensors[f"net.{5 * i}.weight"].T + tensors[f"net.{5 * i}.bias"]
        values = functions[last if i == len(sizes) - 2 else hidden](values)
    np.testing.assert_allclose(steps[TORQUE], np.clip(values * [4, 5, -6], -20, 20), atol=1e-12)
    if heavy.args[0]:
        return
    if find_spec("koopmc._core"):
        from koopmc import Controller

        first = steps.iloc[0]
        torque = Controller(config).step(first[STATE[:4]], first[STATE[4:]])
        np.testing.assert_allclose(torque, first[TORQUE], atol=1e-12)
    for layout in ("threads", "warps"):
        koopmc(
            "validate", write(config), program="koopmc-emulated", env={"KOOPMC_GPU_LAYOUT": layout}
        )


def test_the_results_file_keeps_the_weights():
    save_file(tensors_of(7, 4, 3, seed=2), "other.safetensors")
    config = flying(tensors_of(7, 4, 3), activation="tanh")
    config["controllers"][0]["weights"] = {"grid": ["policy.safetensors", "other.safetensors"]}
    table, plan = exported(run(config)), koopmc("run", write(config), "--dry-run").stdout
    assert export("results.db")["control_effort"].nunique() == 6
    save_file(tensors_of(7, 4, 3, seed=3), "other.safetensors")
    assert (
        "cannot resume"
        in koopmc("run", write(config), "-o", "results.db", "--resume", status=2).stderr
    )
    for path in Path().glob("*.safetensors"):
        path.unlink()
    assert len(replay("results.db", 0, "--controller=network[weights=other.safetensors]")) == 20
    assert exported(run(plan, output="again.db")) == table


def test_layers_picks_the_policy_out_of_an_agent():
    policy = tensors_of(7, 4, 3, names=["pi", "action"])
    agent = policy | tensors_of(7, 1, names=["value"]) | {"log_std": np.zeros(3)}
    assert "'log_std' is not the X.weight" in refused(flying(agent, activation="tanh"))
    chosen = exported(run(flying(agent, activation="tanh", layers=["pi", "action"])))
    assert chosen == exported(run(flying(tensors_of(7, 4, 3), activation="tanh")))


@pytest.mark.parametrize(
    ("tensors", "metadata", "keys", "problem"),
    [
        (tensors_of(7, 4, 3), None, {}, "Add `activation: tanh`"),
        (
            tensors_of(7, 4, 3),
            {"activation": "ReLU"},
            {"activation": "tanh"},
            "has the activation relu",
        ),
        (tensors_of(7, 4, 3), {"activation": "gelu"}, {}, "no known activation"),
        (tensors_of(9, 3), None, {}, "takes 9 inputs"),
        (tensors_of(7, 4), None, {}, "gives 4 outputs"),
        (tensors_of(7, 3), None, {"layers": ["net.1"]}, "Did you mean 'net.0'"),
        (tensors_of(7, 3, kind=np.float16), None, {}, "Save it as float32"),
        ({"weight": np.full((3, 7), np.nan)}, None, {}, "the training diverged"),
        ({"a.weight": np.ones((7, 3)), "a.bias": np.ones(3)}, None, {}, "np.ascontiguousarray"),
        ({"a.kernel": np.ones((7, 3)), "a.bias": np.ones(3)}, None, {}, "Flax"),
        (tensors_of(7, 3), None, {"weights": None}, "needs its trained weights"),
        (tensors_of(7, 3), None, {"weights": "absent"}, "there is no file"),
    ],
)
def test_a_network_that_is_not_as_trained_is_refused(tensors, metadata, keys, problem):
    message = refused(flying(tensors, metadata, **keys))
    assert problem in message and "campaign.yaml:1: controllers.0.weights" in message


def test_a_damaged_file_is_refused_or_read_and_never_crashes():
    config = write(flying(tensors_of(7, 2, 3), activation="tanh"))
    whole = Path("policy.safetensors").read_bytes()
    random = np.random.default_rng(1)
    for cut in (0, 7, 8, 100, len(whole) - 1):
        Path("policy.safetensors").write_bytes(whole[:cut])
        assert "no whole safetensors file" in koopmc("run", config, "--dry-run", status=2).stderr
    for place in random.integers(0, 260, 25):
        Path("policy.safetensors").write_bytes(whole[:place] + b"9" + whole[place + 1 :])
        koopmc("run", config, "--dry-run", status=(0, 2))


def test_a_small_file_cannot_stand_for_a_huge_network():
    config = flying(tensors_of(7, 3))
    for count, problem in ((3, "overlap"), (20_000, "the limit is")):
        tensor = {"dtype": "F64", "shape": [7, 7], "data_offsets": [0, 392]}
        header = json.dumps({f"{i}.weight": tensor for i in range(count)}).encode()
        Path("policy.safetensors").write_bytes(
            len(header).to_bytes(8, "little") + header + bytes(392)
        )
        assert problem in refused(config)


@heavy
def test_the_variants_of_a_sweep_share_one_network():
    config = flying(tensors_of(7, 256, 256, 3, kind=np.float32), activation="tanh")
    one = megabytes("run", write(config), "--overwrite")
    config["controllers"][0]["output_scale"] = {"grid": list(range(1, 501))}
    assert megabytes("run", write(config), "--overwrite") < one + 50
