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
    STATE,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    replay,
    run,
    sets,
    write,
)

EMULATED = {"program": "koopmc-emulated"}
LAYOUTS = ["threads", "warps"]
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


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("order", ["forward", "reversed", "shuffled"])
def test_a_noisy_campaign_on_two_devices_matches_the_reference(order, layout):
    options = [
        "--runs=7",
        *sets(
            simulation__duration=1 if SANITIZED else 6,
            controllers="[pakmpc, pd, {type: edmd, horizon: 3, training: {trajectories: 60}}]",
        ),
    ]
    env = {
        "KOOPMC_EMULATOR_ORDER": order,
        "KOOPMC_EMULATOR_DEVICES": "2",
        "KOOPMC_GPU_LAYOUT": layout,
    }
    run(ROBUSTNESS, *options, backend="cuda", output="gpu.db", env=env, **EMULATED)
    run(ROBUSTNESS, *options, backend="reference")
    found, expected = (export(path).set_index("controller") for path in ("gpu.db", "results.db"))
    # One fit serves every back end.
    for name, rtol in {"pakmpc": 1e-13, "pd": 1e-13, "edmd": 1e-12}.items():
        np.testing.assert_allclose(found.loc[name, HEADLINE], expected.loc[name, HEADLINE], rtol)
    np.testing.assert_allclose(
        replay("gpu.db", 6, **EMULATED).iloc[:, :8],
        replay("results.db", 6).iloc[:, :8],
        atol=1e-12,
        rtol=0,
    )
    gpu, reference = (findings("summary", path) for path in ("gpu.db", "results.db"))
    assert (gpu["campaign"]["backend"], gpu["campaign"]["workers"]) == ("cuda", 4)
    assert [one["bands"] for one in gpu["controllers"]] == [
        one["bands"] for one in reference["controllers"]
    ]


@heavy
@pytest.mark.parametrize(
    "config", [ROBUSTNESS, ROOT / "configs/stress.yaml"], ids=["paper", "nonideal"]
)
@pytest.mark.parametrize(
    "controller", ["pakmpc", "nonadaptive", "offset-free", "dcm", "edmd", "inmpc", "pd", "none"]
)
def test_threads_match_the_reference_over_whole_flights(config, controller):
    options = ["--runs=2", *sets(controllers=controller)]
    run(config, *options, backend="cuda", output="gpu.db", **EMULATED)
    run(config, *options, backend="reference")
    found, expected = replay("gpu.db", 1, **EMULATED), replay("results.db", 1)
    assert len(found) == 2000
    np.testing.assert_allclose(found[STATE], expected[STATE], atol=1e-10, rtol=0)


@pytest.mark.parametrize("precision", ["f64", "f32"])
def test_exports_do_not_depend_on_batches_shards_or_resuming(precision):
    controllers = "[{horizon: 6, adaptation: {window: 2}}, {name: long, order: 6, horizon: 2}, pd]"
    runs = 40 if SANITIZED else 210  # more than the emulated card holds at once
    arguments = [
        *("run", ROBUSTNESS, "--backend=cuda", f"--precision={precision}", f"--runs={runs}"),
        *sets(simulation__duration=0.4, controllers=controllers),
    ]
    koopmc(*arguments, "-o", "whole.db", **EMULATED)
    koopmc(*arguments, "--runs=1", "-o", "resumed.db", **EMULATED)
    koopmc(*arguments, "--resume", "-o", "resumed.db", **EMULATED)
    for index in range(2):
        koopmc(*arguments, f"--shard={index}/2", "-o", f"{index}.db", **EMULATED)
    koopmc("merge", "0.db", "1.db", "-o", "merged.db")
    assert exported("whole.db") == exported("resumed.db") == exported("merged.db")


def launches_of(*options):
    """The blocks of each variant and the variants, for each launch."""
    env = {"KOOPMC_EMULATOR_LOG": "launches", "KOOPMC_EMULATOR_CLOCK": "1e-9"}
    env["KOOPMC_EMULATOR_MULTIPROCESSORS"] = "140"
    run(ROBUSTNESS, "--set=simulation.duration=0.5", *options, backend="cuda", env=env, **EMULATED)
    grids = np.loadtxt("launches", ndmin=2)
    Path("launches").unlink()
    return grids


@heavy
def test_many_variants_cost_no_more_launches_or_blocks_than_one():
    gains = ", ".join(str(100 + i) for i in range(200))
    one = launches_of("--runs=12800", *sets(controllers="pid"))
    many = launches_of("--runs=64", *sets(controllers=f"{{type: pid, kp: {{grid: [{gains}]}}}}"))
    assert len(many) <= 1.15 * len(one)
    assert many.prod(axis=1).sum() == one.prod(axis=1).sum()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_variant_flies_among_others_as_it_does_alone(layout):
    how = {"backend": "cuda", "env": {"KOOPMC_GPU_LAYOUT": layout}, **EMULATED}
    options = [ROBUSTNESS, "--runs=3", "--set=simulation.duration=0.6"]
    listed = ["{name: a, horizon: 2}", "pd", "{name: b, horizon: 9, order: 3}"]
    listed += ["{name: c, horizon: 2, rate_limit: 0.01}", "{name: d, horizon: 3, input_weight: 9}"]
    together = export(run(*options, *sets(controllers=f"[{', '.join(listed)}]"), **how))
    for controller in listed:
        alone = export(run(*options, *sets(controllers=controller), **how))
        own = together[together.controller == alone.controller[0]]
        np.testing.assert_array_equal(own[HEADLINE], alone[HEADLINE])


def needs_of(controller):
    config = write(f"{{simulation: {{duration: 0.1}}, controllers: [{controller}]}}")
    return next(iter(json.loads(koopmc(config, program="warp-counts").stdout).values()))


@pytest.mark.parametrize(
    ("controller", "in_f64", "in_f32"),
    [
        ("pakmpc", True, True),
        ("offset-free", True, True),
        ("dcm", True, True),
        ("pd", True, True),
        ("{type: pd, order: 20}", True, True),
        ("{order: 1}", True, True),
        ("{order: 6}", False, False),
        ("{horizon: 28}", True, True),
        ("{horizon: 70}", False, True),
        ("{horizon: 100}", False, False),
        ("{adaptation: {window: 1000}}", False, False),
        ("{horizon: 2, rate_limit: 0.1}", False, False),
        ("{type: edmd, training: {trajectories: 60}}", True, False),
        ("inmpc", True, False),
    ],
)
def test_a_run_gets_a_thread_if_it_fits_one(controller, in_f64, in_f32):
    needs = needs_of(controller)
    assert (needs["by_threads_f64"], needs["by_threads_f32"]) == (in_f64, in_f32)


@pytest.mark.parametrize("controller", ["pd", "pakmpc", "offset-free"])
def test_the_most_equipment_still_fits_a_thread(controller):
    config = {
        "simulation": {"duration": 0.4},
        "wheels": {
            "axes": [[1, i, i * i] for i in range(8)],
            "momentum_limit": 9,
            "torque_limit": 9,
        },
        "orbit": {"period": 5500},
        "goal": [{"time": time} for time in range(32)],
        "sensors": {"attitude_delay": 0.3},
        "controllers": controller,
    }
    needs = json.loads(koopmc(write(config), program="warp-counts").stdout)[controller]
    assert needs["by_threads_f64"] and needs["by_threads_f32"]


@pytest.mark.parametrize("mission", ["cubesat", "envisat", "imager"])
def test_an_mpc_keeps_its_thread_on_a_whole_mission(mission):
    short = ["controllers=[pakmpc]", "simulation.duration=2", "requirements=[]", "metrics={}"]
    printed = koopmc(ROOT / f"configs/{mission}.yaml", *short, program="warp-counts").stdout
    needs = json.loads(printed)["pakmpc"]
    assert needs["by_threads_f64"] and needs["by_threads_f32"]


def test_the_host_sleeps_and_allocates_only_for_the_first_batch():
    needs = needs_of("pd")
    assert needs["spinning_waits"] == 0
    # The samples, their keys, the distinct keys and their counts, and then Thrust's own.
    assert needs["allocations_for_first_bands"] > 4
    assert needs["allocations_for_next_bands"] == 0


def test_validate_and_bench_cover_each_back_end_that_is_present():
    short = [ROBUSTNESS, *sets(simulation__duration=0.3, controllers="{horizon: 2}")]
    checks = findings("validate", *short, **EMULATED)
    assert list(checks) == [
        f"{on} {name}" for on in ("cpu", "cuda") for name in ("f64", "f32", "mixed")
    ]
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
    needs = needs_of("pakmpc")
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
    for mistake in ("shared-overrun", "global-overrun", "local-overrun"):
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
@pytest.mark.parametrize("layout", LAYOUTS)
def test_kernels_are_free_of_races(controller, layout):
    flipping = sets(
        initial="{attitude: [0.01, 1, 0, 0], rate: [0.7, 0, 0]}",
        simulation__duration=0.6,
        controllers=controller,
    )
    config = ROBUSTNESS if controller.startswith("{adaptation") else ROOT / "configs/stress.yaml"
    how = {
        "program": "koopmc-tsan",
        "launcher": FIXED_ADDRESSES,
        "env": {"KOOPMC_GPU_LAYOUT": layout},
    }
    runs = 1 if layout == "warps" else 3  # threads can race only with their neighbours
    results = run(config, f"--runs={runs}", *flipping, backend="cuda", **how)
    assert len(replay(results, **how)) == 6
