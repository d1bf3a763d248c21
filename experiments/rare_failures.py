"""`koopmc search` against brute force, on a failure of about one run in 100,000."""

import time
import warnings
from typing import Any

from common import ROOT, campaign, interval, output, table
from scipy.stats import binomtest

import koopmc
from koopmc._command import json_of

CONFIG = ROOT / "configs/rare-failure.yaml"
SEEDS, RUNS_EACH = range(101, 106), 1_000_000
TRUTH = 1.4e-5  # the mean of 80 searches of the default sizes, within the interval of brute force

start = time.perf_counter()
found = json_of(
    ["search", str(CONFIG), "--backend=cpu", f"--output={output('worst.db')}", "--overwrite"]
)
rows = [["search", found["runs"], time.perf_counter() - start, interval(found["probability"])]]

failures, seconds = 0, 0.0
for seed in SEEDS:
    results = campaign("brute-force", CONFIG, {"runs": RUNS_EACH, "seed": seed})
    failures += results.findings["requirements"][0]["failures"]
    seconds += results.campaign["seconds"]
    results.path.unlink()
runs = len(SEEDS) * RUNS_EACH
low, high = binomtest(failures, runs).proportion_ci()
estimate = interval({"value": failures / runs, "low": low, "high": high})
rows.append([f"brute force, {failures} failures", runs, seconds, estimate])
table("rare-failures", ["Method", "Runs", "Seconds", "Probability"], rows)


def misses(samples: int, repetitions: int) -> list[object]:
    """How the searches of many seeds lie to the truth."""
    sizes: dict[str, Any] = {"samples": samples, "repetitions": repetitions}
    found = [koopmc.search(CONFIG, seed=seed, **sizes)["probability"] for seed in range(1, 81)]
    given = [one for one in found if one["low"] is not None]
    missed = sum(not one["low"] <= TRUTH <= one["high"] for one in given)
    low = sum(one["value"] < TRUTH / 10 for one in found)
    return [samples, repetitions, low, f"{missed} of {len(given)}" if given else "none given"]


warnings.simplefilter("ignore", koopmc.KoopmcWarning)
table(
    "rare-failures-coverage",
    ["Samples", "Repetitions", "Estimates ten times too low, of 80", "Intervals that miss"],
    (misses(*sizes) for sizes in ((200, 3), (200, 10), (2000, 3), (2000, 10))),
)
