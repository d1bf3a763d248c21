"""Whole missions: a CubeSat's speed against Basilisk's, and the tutorial's campaigns and figures.

The ratio of speeds is the median over five rounds, in which both sides take turns on one core.
"""

import time

import numpy as np
from common import ROOT, campaign, in_turn, interval, median, save, table
from peers import basilisk_mission

import koopmc

ROUNDS = 5
STUCK_VALVE = {"thruster": {"choice": [1, 2, 4, 5]}, "time": 100, "stuck": "closed"}
ENVISAT = ("peak_joint_torque", "propellant_kg", "detumble_time", "settling_time")


def against_basilisk(runs: int = 256) -> None:
    """Without detumbling, since B-dot would be Python there. All its other modules are compiled."""
    config = basilisk_mission.configuration("cubesat-loop")
    del config["detumble"]
    config["initial"]["rate_deg"] = [0.2, -0.3, 0.1]
    config["simulation"]["substeps"] = 1  # as Basilisk has
    config["plugins"] = [str(basilisk_mission.DATA / name) for name in config["plugins"]]
    duration = config["simulation"]["duration"]
    steps = duration / config["simulation"]["step"]

    def its_step() -> float:
        mission = basilisk_mission.Mission(config)
        mission.simulation.InitializeSimulation()
        start = time.perf_counter()
        mission.run_until(duration)
        return (time.perf_counter() - start) / steps

    def our_step(field: str) -> float:
        changes = {"orbit.node_deg": {"uniform": [0, 360]}, "environment.magnetic_field": field}
        start = time.perf_counter()
        koopmc.run(config, runs=runs, overrides=changes, backend="cpu", threads=1, progress=False)
        return (time.perf_counter() - start) / (runs * steps)

    timers = its_step, lambda: our_step("dipole"), lambda: our_step("igrf")
    its, *ours = in_turn(*timers, rounds=ROUNDS).T * 1e6
    table(
        "missions-speed",
        ["Our field", "Basilisk's step (µs)", "Ours (µs)", "Ratio", "Least", "Most"],
        (
            [name, np.median(its), np.median(own), *np.quantile(its / own, [0.5, 0, 1])]
            for name, own in zip(("dipole", "igrf"), ours, strict=True)
        ),
    )


def tutorial() -> None:
    for name, mission, changes, metrics in (
        ("imager", "imager", {"seed": 2}, ("ape_deg", "rpe_deg", "ake_deg")),
        ("cubesat", "cubesat", {}, ("detumble_time", "ape_deg", "peak_momentum")),
        ("envisat", "envisat", {}, ENVISAT),
        ("stuck-valve", "envisat", {"thrusters.failure": STUCK_VALVE}, ENVISAT),
        ("known-valve", "envisat", {"thrusters.failure": STUCK_VALVE | {"known": True}}, ENVISAT),
    ):
        results = campaign(name, ROOT / f"configs/{mission}.yaml", changes)
        rows = (
            [one["name"], *(interval(median(one, metric)) for metric in metrics)]
            + [
                "; ".join(
                    f"{judged['metric']} {judged['verdict']} ({judged['failures']} violations)"
                    for judged in results.findings["requirements"]
                    if judged["controller"] == one["name"]
                )
            ]
            for one in results.findings["controllers"]
        )
        table(f"missions-{name}", ["Controller", *metrics, "Verdicts"], rows)
        shown = results.replay(0, "pd", until=6 * 3600 if name == "cubesat" else None)
        save(f"mission-{name}", koopmc.plots.mission(shown))


if __name__ == "__main__":
    against_basilisk()
    tutorial()
