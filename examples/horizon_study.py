"""Does a longer horizon pay? A worked example of the Python package."""

import koopmc

campaign = {
    "name": "horizons",
    "runs": 64,
    "initial": {"attitude": "uniform", "rate": {"uniform": [-0.02, 0.02]}},
    "target": {"scale": {"uniform": [0.5, 1.5]}, "holds": "initial"},
    "controllers": [{"type": "pakmpc", "name": f"N = {n}", "horizon": n} for n in (3, 8, 15)],
    "requirements": [{"metric": "attitude_error", "max": 0.03, "probability": 0.95}],
}
results = koopmc.run(campaign)

print(results.runs.groupby("controller")["settling_time"].describe())
print(results.verdicts()[["controller", "verdict", "runs_needed"]])
for sentence in results.compare(baseline="N = 3").xs("control_effort", level="metric")["sentence"]:
    print(sentence)

slowest = results.runs.loc[results.runs["settling_time"].idxmax()]
steps = results.replay(slowest["run"], slowest["controller"])
koopmc.plots.trajectories({f"run {slowest['run']}": steps}).savefig("slowest.pdf")
koopmc.plots.boxes(results).savefig("horizons.pdf")
