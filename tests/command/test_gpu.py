"""The cuda back end under emulation, and the emulator itself."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    BUILD,
    HEADLINE,
    ROBUSTNESS,
    ROOT,
    SANITIZED,
    export,
    findings,
    heavy,
    koopmc,
    replay,
    run,
    sets,
    write,
)

EMULATED = {"program": "koopmc-emulated"}
needs_tsan = pytest.mark.skipif(
    not (BUILD / "bin/koopmc-tsan").exists(), reason="built without KOOPMC_TSAN_EMULATOR"
)
# ThreadSanitizer cannot map its shadow memory under some kernels' address randomisation.
FIXED_ADDRESSES = [
    "sh",
    "-c",
    'setarch -R true 2>/dev/null && exec setarch -R "$@"; exec "$@"',
    "sh",
]


@pytest.mark.parametrize("order", ["forward", "reversed", "shuffled"])
def test_a_noisy_campaign_on_two_devices_matches_the_reference(order):
    options = [
        "--runs=7",
        *sets(
            simulation__duration=1 if SANITIZED else 6,
            controllers="[pakmpc, pd, {type: edmd, horizon: 3, training: {trajectories: 60}}]",
        ),
    ]
    env = {"KOOPMC_EMULATOR_ORDER": order, "KOOPMC_EMULATOR_DEVICES": "2"}
    run(ROBUSTNESS, *options, backend="auto", output="gpu.db", env=env, **EMULATED)
    run(ROBUSTNESS, *options, backend="reference")
    np.testing.assert_allclose(
        export("gpu.db")[HEADLINE], export("results.db")[HEADLINE], rtol=1e-9
    )
    np.testing.assert_allclose(
        replay("gpu.db", 6, **EMULATED).iloc[:, :8], replay("results.db", 6).iloc[:, :8], atol=1e-9
    )
    gpu, reference = (findings("summary", path) for path in ("gpu.db", "results.db"))
    assert (gpu["campaign"]["backend"], gpu["campaign"]["workers"]) == ("cuda", 4)
    assert [one["bands"] for one in gpu["controllers"]] == [
        one["bands"] for one in reference["controllers"]
    ]


@pytest.mark.parametrize(
    ("env", "remedy"),
    [
        ({"KOOPMC_EMULATOR_FAULT": "no-driver"}, "Install or update"),
        ({"KOOPMC_EMULATOR_FAULT": "no-image"}, "no code for the card"),
        ({"KOOPMC_EMULATOR_FAULT": "no-memory"}, "out of memory"),
        ({"KOOPMC_EMULATOR_DEVICES": "0"}, "No NVIDIA GPU"),
    ],
)
def test_without_a_usable_gpu_auto_falls_back_and_cuda_refuses(env, remedy):
    arguments = ["run", write("simulation: {duration: 0.1}"), "-o", "r.db"]
    assert remedy in koopmc(*arguments, "--backend=cuda", status=3, env=env, **EMULATED).stderr
    assert not Path("r.db").exists()
    assert "running on the CPU" in koopmc(*arguments, env=env, **EMULATED).stderr


def test_devices_can_be_chosen():
    how = {"backend": "cuda", "env": {"KOOPMC_EMULATOR_DEVICES": "3"}, **EMULATED}
    hardware = findings("summary", run("simulation: {duration: 0.1}", "--devices=0,2", **how))[
        "campaign"
    ]["hardware"]
    assert "GPU 2" in hardware and "GPU 1" not in hardware
    run("{}", "--devices=3", status=2, **how)


def test_validate_and_bench_cover_each_back_end_that_is_present():
    short = [ROBUSTNESS, *sets(simulation__duration=0.3, controllers="{horizon: 2}")]
    checks = findings("validate", *short, **EMULATED)
    assert list(checks) == ["cpu f64", "cpu f32", "cuda f64", "cuda f32"]
    assert all(check["passes"] for backend in checks.values() for check in backend.values())
    assert 0 < checks["cuda f32"]["pakmpc: state"]["largest"] < 1e-4
    gpu = findings("bench", *short, "--seconds=0.002", **EMULATED)["backends"]["cuda f64"]
    assert sum(stage["share"] for stage in gpu["stages"].values()) == pytest.approx(1)
    assert "ratio" in gpu["over_cpu"] and "emulator" in gpu["hardware"]
    absent = koopmc(
        "bench", *short, "--seconds=0.002", env={"KOOPMC_EMULATOR_DEVICES": "0"}, **EMULATED
    )
    assert "cuda f64: absent" in absent.stdout


@heavy
def test_validate_fails_where_single_precision_is_not_enough():
    unstable = sets(
        actuators__delay=3, controllers="{type: pd, input_weight: 1e-9}", sensors__rate_std=0.1
    )
    assert "FAILED" in koopmc("validate", ROBUSTNESS, "--backend=cpu", *unstable, status=1).stdout


def test_the_papers_settings_fit_the_shared_memory_budget():
    needs = json.loads(koopmc(write("simulation: {duration: 0.1}"), program="warp-counts").stdout)[
        "pakmpc"
    ]
    assert 8000 < needs["shared_bytes_f64"] <= 18 * 1024
    assert needs["shared_bytes_f32"] <= 9 * 1024


def test_the_emulator_catches_a_missing_barrier_and_overruns():
    def outcome(mistake, order="forward", status=1):
        return koopmc(
            mistake, program="faulty-emulated", env={"KOOPMC_EMULATOR_ORDER": order}, status=status
        ).stderr

    for order in ("reversed", "shuffled"):
        outcome("none", order, status=0)
        assert "wrong result" in outcome("missing-barrier", order)
    for mistake in ("shared-overrun", "global-overrun"):
        assert ("heap-buffer-overflow" if SANITIZED else "past the end") in outcome(mistake)
    assert "diverged" in outcome("divergent-barrier")


@needs_tsan
def test_thread_sanitizer_catches_a_missing_barrier_in_any_order():
    koopmc("none", program="faulty-tsan", launcher=FIXED_ADDRESSES)
    assert (
        "data race"
        in koopmc(
            "missing-barrier", program="faulty-tsan", launcher=FIXED_ADDRESSES, status=66
        ).stderr
    )


@needs_tsan
@pytest.mark.parametrize(
    "controller",
    [
        "{adaptation: {window: 2}}",
        "{horizon: 3, rate_limit: 0.01, input_matrix: initial, "
        "adaptation: {window: 1, law: least-squares}}",
        "{horizon: 2, terminal: {set: enforce}}",
        "{type: dcm, horizon: 3}",
        "{type: edmd, horizon: 3, training: {features: 5}}",
        "{type: kmae, horizon: 3, training: {features: 5}}",
        "{type: inmpc, horizon: 3, sqp_iterations: 2}",
        "{type: offset-free, horizon: 3}",
        "pd",
    ],
)
def test_kernels_are_free_of_races(controller):
    flipping = sets(
        initial="{attitude: [0.01, 1, 0, 0], rate: [0.7, 0, 0]}",
        simulation__duration=0.6,
        controllers=controller,
    )
    config = ROBUSTNESS if controller.startswith("{adaptation") else ROOT / "configs/stress.yaml"
    how = {"program": "koopmc-tsan", "launcher": FIXED_ADDRESSES}
    assert len(replay(run(config, "--runs=1", *flipping, backend="cuda", **how), **how)) == 6
