"""What must hold of any ordinary craft, from a CubeSat to a station. Each seed draws one."""

import copy

import numpy as np
import pytest
from helpers import attitudes, export, findings, heavy, replay, run

pytestmark = heavy
PYRAMID = [[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1]]
TYPES = ["pd", "pid", "pakmpc", "offset-free", "dob", "inmpc", "tolerant"]
STEPS = 600


def any_craft(seed):
    """The bare craft with its actuators, and what else it may have, by section."""
    random = np.random.default_rng(seed)
    moments = 10 ** random.uniform(-2, 8) * random.uniform(0.6, 1.1, 3)
    slew = 10 ** random.uniform(1, 3)  # s, for a radian at full torque
    step = float(f"{slew / 40:.2g}")
    torque = 4 * moments.mean() / slew**2
    momentum = torque * slew * random.uniform(0.15, 1)
    craft = {
        "defaults": "craft",
        "seed": seed,
        "runs": 16,
        "simulation": {"duration": STEPS * step, "step": step, "substeps": 2},
        "spacecraft": {"inertia": moments.tolist(), "torque_limit": torque},
        "initial": {"euler_deg": {"uniform": [15, 40]}, "rate": {"uniform": [0, 0.02 / slew]}},
        "metrics": {"settling_band": 0.02},
        "controllers": [TYPES[seed % len(TYPES)]],
    }
    if seed % 3 == 1:
        craft["thrusters"] = {"minimum_pulse": step / 200}
    elif seed % 3 == 2 or seed % 2:
        del craft["spacecraft"]["torque_limit"]
        axes = PYRAMID if random.random() < 0.5 else np.eye(3).tolist()
        craft["wheels"] = {"axes": axes, "momentum_limit": momentum, "torque_limit": torque}
    mode = {"frequency": random.uniform(0.5, 1) / step, "damping": 0.02}
    extras = {
        "flexible": [mode | {"coupling": (np.sqrt(moments) * random.uniform(0, 0.2, 3)).tolist()}],
        "actuators": {"lag": step * random.uniform(0.3, 1), "delay": step * random.uniform(0, 1)},
        "disturbance": {"amplitude": torque / 1000, "frequency": 1 / slew},
        "orbit": {"period": 6000 + 300 * slew},
        "goal": {"rate": [0, 0, 0.02 / slew]},
        "sensors": {"attitude_std": 1e-5, "attitude_period": 2 * step, "rate_std": 1e-5 / slew},
        "fault": {"time": 3 * slew, "effectiveness": [1, 0.8, 1]},
    }
    return craft, {name: value for name, value in extras.items() if random.random() < 0.5}


@pytest.mark.parametrize("seed", [2, 3, 5, 8, 9, 11, 14, 15, 17, 20])
def test_wheels_and_a_capture_keep_the_momentum(seed):
    craft, extras = any_craft(seed)
    wheels = craft["wheels"]
    wheels |= {"friction": wheels["torque_limit"] / 100, "momentum": wheels["momentum_limit"] / 5}
    if len(wheels["axes"]) > 3:
        wheels["failure"] = {
            "wheel": 1,
            "time": craft["simulation"]["step"] * 20,
            "known": seed > 9,
        }
    inertia = np.array(craft["spacecraft"]["inertia"])
    if seed % 2:  # a target that turns with the servicer, at arm's length along x
        rate = craft["initial"]["rate"] = [0, 0, craft["initial"]["rate"]["uniform"][1]]
        craft["spacecraft"] = {"servicer_inertia": inertia.tolist()}
        craft["target"] = {"inertia": (inertia / 2).tolist()}
        craft["capture"] = {"servicer_mass": inertia[0], "target_mass": inertia[0]}
        craft["capture"] |= {"offset": [1, 0, 0], "target_rate": rate, "closing_velocity": 0}
        inertia = 1.5 * inertia + inertia[0] / 2 * np.array([0, 1, 1])
    internal = {name: extras[name] for name in extras.keys() - {"disturbance", "orbit", "flexible"}}
    steps = replay(run(craft | internal))
    if seed % 2:
        assert steps.wz[0] == pytest.approx(rate[2], rel=1e-12)
    axes = wheels["axes"] / np.linalg.norm(wheels["axes"], axis=1, keepdims=True)
    held = steps.filter(regex=r"^h\d").to_numpy()
    total = attitudes(steps).apply(steps[["wx", "wy", "wz"]].to_numpy() * inertia + held @ axes)
    assert np.ptp(held, axis=0).max() > wheels["momentum_limit"] / 10
    assert np.ptp(total, axis=0).max() < 1e-8 * wheels["momentum_limit"]


@pytest.mark.parametrize("seed", range(21))
def test_finer_substeps_change_no_verdict_without_a_warning(seed):
    craft, extras = any_craft(seed)
    config = craft | extras
    # Between the worst and the median run, a little above the worst, and far above it.
    found = export(run(config))
    config["requirements"] = [
        {"metric": metric, "max": bound, "probability": 0.8}
        for metric in ("ape_deg", "rpe_deg", "peak_rate", "control_effort")
        for bound in (
            found[metric].quantile(0.3),
            1.02 * found[metric].max(),
            2 * found[metric].max(),
        )
        # Another draw of a chaotic loop may well be worse than these sixteen.
        if "thrusters" not in craft or bound > 1.5 * found[metric].max()
    ]
    given, finer = (
        findings("summary", run(config, "--full-audit", *options, status=(0, 1)))
        for options in ([], ["--set=simulation.substeps=12"])
    )
    for one, other in zip(given["requirements"], finer["requirements"], strict=True):
        assert one["verdict"] in (other["verdict"], "undecided") or "doubt" in other, one
        if one["verdict"] == "undecided" and other["verdict"] != "undecided":
            assert "simulation.substeps" in [warning["key"] for warning in given["warnings"]], one


@pytest.mark.parametrize("seed", range(21))
def test_more_capable_hardware_does_no_worse(seed):
    craft, extras = any_craft(seed)
    inertia, step = np.mean(craft["spacecraft"]["inertia"]), craft["simulation"]["step"]
    # The same law on both, since a default would follow the hardware. It is well damped, so that
    # more torque brings no overshoot.
    bandwidth = 0.05 / step
    gains = {"kp": 2 * inertia * bandwidth**2, "kd": 3 * inertia * bandwidth, "ki": 0}
    config = craft | extras | {"controllers": [{"type": "pid"} | gains]}
    upgrades = [copy.deepcopy(config) for _ in range(3 if "wheels" in craft else 1)]
    upgrades[0]["wheels" if "wheels" in craft else "spacecraft"]["torque_limit"] *= 1.5
    if "thrusters" in craft:  # with the same least impulse, which sets the dead band
        upgrades[0]["thrusters"]["minimum_pulse"] /= 1.5
    if wheels := craft.get("wheels"):
        upgrades[1]["wheels"]["momentum_limit"] *= 1.5
        upgrades[2]["wheels"]["axes"].append([1, 2, 3])
        weak = wheels["torque_limit"] / 20
        upgrades[2]["wheels"]["torque_limit"] = [wheels["torque_limit"]] * len(wheels["axes"]) + [
            weak
        ]
    before = export(run(config))
    assert before.settled.all()
    for upgraded in upgrades:
        after = export(run(upgraded))
        assert after.settled.all()
        assert after.settling_time.median() <= 1.02 * before.settling_time.median()
