"""`koopmc search` against brute force, on a failure of about one run in 100,000."""

import time

from common import ROOT, campaign, interval, output, table
from scipy.stats import binomtest

from koopmc._command import json_of

CONFIG = ROOT / "configs/rare-failure.yaml"
SEEDS, RUNS_EACH = range(101, 106), 1_000_000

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
