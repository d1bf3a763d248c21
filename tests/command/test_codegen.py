"""Controllers that are exported, built, and flown again as flight code."""

import json
import platform
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from flight_helpers import SHORT, code
from helpers import BUILD, DATA, FLYING, LAUNCHER, ROOT, export, heavy, koopmc, replay, run, write
from mission_helpers import CUBESAT, EVERYTHING, SERVICER, changed

pytestmark = [heavy, pytest.mark.skipif(bool(LAUNCHER), reason="they build for this processor")]
DISPERSED = SHORT | {"runs": 3, "spacecraft": {"torque_limit": {"uniform": [15, 25]}}}
FEW_EPISODES = {"training": {"trajectories": 60}}


def built(config, *options, flags=("-O0",), **how):
    """With a compiler alone. Optimising it would take most of these tests' time."""
    koopmc("codegen", write(config), "-o", "out", "--overwrite", *options, **how)
    words = [
        "-std=c++20",
        "-fPIC",
        "-fno-exceptions",
        "-fvisibility=hidden",
        "-Wall",
        "-Werror",
        *flags,
    ]
    subprocess.run(["c++", *words, "-Iout", "-c", "out/flight.cpp"], check=True)
    subprocess.run(
        ["cc", "-shared", "flight.o", "-o", "libflight.so", "-lm", "-Wl,-z,defs"], check=True
    )
    return self_test()


def self_test():
    subprocess.run(["cc", "-std=c99", "-Iout", "out/selftest.c", "flight.o", "-lm"], check=True)
    return subprocess.run(["./a.out"], capture_output=True, text=True)


def flies_alike(config, *options, rtol=1e-7, library="libflight.so", **how):
    both = config | {"controllers": [config["controllers"], code(library)]}
    rows = export(run(both, *options, status=(0, 1), **how))
    assert set(rows.status) == {"ok"}
    numbers = rows.select_dtypes("number").filter(regex="^(?!qp_|terminal_|rate_violation)")
    np.testing.assert_allclose(numbers[1::2], numbers[::2], rtol, atol=1e-12)


@pytest.mark.parametrize("name", [*FLYING, "none"])
def test_every_type_gives_its_own_results(name):
    learns = FEW_EPISODES if name in ("edmd", "kmae", "koopman") else {}
    config = DISPERSED | {"controllers": {"type": name} | learns}
    assert built(config).returncode == 0
    flies_alike(config)


def test_a_rate_limit_and_a_terminal_set_are_exported():
    own = {"type": "pakmpc", "horizon": 5, "rate_limit": 0.03, "terminal": {"set": "enforce"}}
    assert built(DISPERSED | {"controllers": own}).returncode == 0
    flies_alike(DISPERSED | {"controllers": own}, rtol=1e-5)


def test_a_traced_law_and_a_network_are_exported():
    plugins = {"plugins": [str(ROOT / "examples/own-functions/laws.py")]}
    weights = re.search(r'"data:.*"', (DATA / "faults/network-action-not-clipped.yaml").read_text())
    network = {"type": "network", "weights": json.loads(weights[0]), "activation": "tanh"}
    for config in (plugins | {"controllers": "adaptive"}, {"controllers": network}):
        assert built(DISPERSED | config).returncode == 0
        flies_alike(DISPERSED | config)


@pytest.mark.parametrize(
    "config",
    [
        changed(
            EVERYTHING,
            runs=5,
            controllers="pid",
            thrusters={
                "failure": {
                    "thruster": {"choice": [1, 3, 8]},
                    "time": {"uniform": [0, 20]},
                    "stuck": "closed",
                    "known": True,
                }
            },
            wheels={"failure": {"wheel": {"choice": [0, 2]}, "time": 90, "known": True}},
            goal=[{"frame": "orbit"}, {"time": 100, "euler_deg": {"uniform": [-5, 5]}}],
        ),
        changed(
            CUBESAT,
            wheels=None,
            magnetorquers={"dipole_limit": 0.2},
            initial={"rate_deg": 0.4},
            detumble={"with": "magnetorquers", "until_rate_deg": 0.5},
            controllers="dob",
            sensors={"attitude_period": 3, "attitude_delay": 2},
        ),
        changed(
            SERVICER | {"thrusters": {"minimum_pulse": 0.02}},
            spacecraft={"torque_limit": 9},
            goal={"euler_deg": [20, 0, 5]},
        ),
    ],
    ids=["everything", "magnetorquers", "thrusters"],
)
def test_the_guidance_the_filter_and_the_allocation_go_with_it(config):
    assert built(config).returncode == 0
    flies_alike(config, rtol=1e-6)


def test_it_builds_with_cmake_in_f32_needs_only_libm_and_commands_the_motors():
    config = changed(
        CUBESAT,
        initial={"attitude": "uniform"},
        controllers="tolerant",
        runs=3,
        wheels={"momentum_limit": 1},
    )
    said = koopmc("codegen", write(config), "-o", "out", "--precision=f32").stdout
    subprocess.run(["cmake", "-S", "out", "-B", "b", "-DKOOPMC_FLIGHT_MOTORS=ON"], check=True)
    subprocess.run(["cmake", "--build", "b"], check=True)
    size = re.search(r"takes (\d+) bytes", subprocess.check_output("b/selftest", text=True))[1]
    assert f"takes {size} bytes of RAM" in said and said.count("sweeps") == 1
    used = subprocess.check_output(["nm", "-Du", "b/libflight.so"], text=True)
    names = set(re.findall(r"U (\w+)", used)) - {"__stack_chk_fail"}
    assert all(
        re.fullmatch("(sqrt|exp|log|atan|tanh|rint|fma)f?|mem(cpy|set|move)", one) for one in names
    ), names
    assert not [
        path for path in Path("out").rglob("*") if re.search("joint|surfaces|plant.hpp", path.name)
    ]
    run(config | {"controllers": ["tolerant", code("b/libflight.so")]})
    own, again = (
        replay("results.db", 1, *more)
        for more in ([], ["--controller=code", "--library=b/libflight.so"])
    )
    np.testing.assert_allclose(again[["q1", "q2", "q3"]], own[["q1", "q2", "q3"]], atol=1e-3)


@pytest.mark.skipif(not (BUILD / "bin/koopmc-units").exists(), reason="built without it")
def test_a_users_header_is_exported():
    config = DISPERSED | {"controllers": {"type": "sliding-mode", "slope": 0.2}}
    plain = {"KOOPMC_ISA": "sse2" if platform.machine() == "x86_64" else "neon"}
    assert built(config, program="koopmc-units", env=plain).returncode == 0
    flies_alike(config, program="koopmc-units", env=plain)


def test_the_self_test_and_a_wrong_period_can_fail():
    assert built({"controllers": "pd"}).returncode == 0
    config = SHORT | {
        "simulation": {"duration": 2, "step": 0.2},
        "controllers": [code("libflight.so")],
    }
    assert set(export(run(config)).status) == {"gave_up"}
    recorded = Path("out/recorded.h").read_text()
    built({"controllers": {"type": "pd", "input_weight": 0.1001}})
    Path("out/recorded.h").write_text(recorded)
    assert "FAILED" in self_test().stdout and self_test().returncode == 1


def test_it_says_what_it_cannot_export():
    def said(config, *options, status=2):
        return koopmc("codegen", write(config), "-o", "out", *options, status=status).stderr

    assert "range to search" in said({"controllers": {"type": "pid", "kp": {"tune": [1, 9]}}})
    assert "Did you mean 'pd'" in said({"controllers": "pd"}, "--controller=pdd")
    dispersed = changed(EVERYTHING, capture={"offset": [{"normal": [3, 0.1]}, 0, 0]})
    assert "capture.offset" in said(dispersed, "--strict") and not Path("out").exists()
    assert "capture.offset" in said(dispersed, status=0)
    assert "--overwrite" in said(dispersed)


def test_python_exports_a_traced_function():
    import koopmc as package

    @package.define.controller
    def damping(now):
        return -100 * now.w

    folder = package.codegen({"controllers": []}, "out", "mine", controllers={"mine": damping})
    assert "kInstructions" in (folder / "settings.hpp").read_text()
