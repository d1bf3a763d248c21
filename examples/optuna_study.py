"""Tunes a PID with Optuna, for an objective of your own. `pip install optuna`"""

import optuna

import koopmc


def cost(trial: optuna.Trial) -> float:
    pid = {key: trial.suggest_float(key, 1, 5000, log=True) for key in ("kp", "kd", "ki")}
    campaign = {"initial": {"attitude": "uniform"}, "controllers": [{"type": "pid", **pid}]}
    runs = koopmc.evaluate(campaign, runs=64).fillna(float("inf"))  # a failed run counts
    return (runs["settling_time"] + runs["control_effort"] / 1000).median()


study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
study.optimize(cost, n_trials=60)
print(study.best_params, study.best_value)
