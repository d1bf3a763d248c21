"""Every type with its defaults: which breaks where. And offset-free without each of its parts."""

from common import FRESH, ROBUSTNESS, SEVERE_EFFECTS, STRESS, controller_types, outcomes, table

TYPES = {"controllers": [name for name in controller_types() if name != "none"]}

usual, stressed = (outcomes(config, FRESH | TYPES) for config in (ROBUSTNESS, STRESS))
shown = ["broken", "attitude_error", "control_effort", "settling_time"]
table(
    "defaults",
    ["Controller", *(f"{where} {name}" for where in ("Robustness", "Stress") for name in shown)],
    (
        [f"`{name}`", *(frame[key][name] for frame in (usual, stressed) for key in shown)]
        for name in usual.index
    ),
)
table(
    "severe-effects",
    ["Broken, of 64", *usual.index],
    (
        [name, *outcomes(ROBUSTNESS, FRESH | TYPES | effect | {"runs": 64})["broken"]]
        for name, effect in SEVERE_EFFECTS.items()
    ),
)
without = [
    {"type": "offset-free", "name": part, "estimator": {part: False}}
    for part in ("inertia", "disturbance", "state", "terminal")
]
parts = outcomes(ROBUSTNESS, FRESH | {"controllers": without, "runs": 256})
table("offset-free-parts", ["Without", *shown], parts[shown].itertuples())
