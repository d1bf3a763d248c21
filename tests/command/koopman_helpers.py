"""A rigid body and its logs in NumPy, apart from the program."""

import numpy as np
import pandas as pd
from helpers import STATE, TORQUE, findings, write

INERTIA = np.array([[12.0, 0.5, 0], [0.5, 9, -0.3], [0, -0.3, 7]])
LIMIT = 0.5
CRAFT = {
    "defaults": "craft",
    "runs": 4,
    "spacecraft": {"inertia": INERTIA.tolist(), "torque_limit": LIMIT},
    "simulation": {"duration": 60, "step": 0.1},
    "initial": {"attitude": "uniform", "rate": {"uniform": [-0.05, 0.05]}},
}
PLUGIN = """
import numpy as np
from koopmc import define

@define.lifting
def observables(q, w):
    return np.concatenate([w, q, np.outer(w, q).ravel()])

@define.lifting
def shuffled(q, w, width=1.0):
    return np.concatenate([np.outer(w, q).ravel(), 2 * q, w, np.tanh(w / width) ** 2])
"""


def observables(x):
    """Of rows of [q, w]."""
    q, w = x[:, :4], x[:, 4:]
    return np.hstack([w, q, (w[:, :, None] * q[:, None, :]).reshape(len(x), -1)])


def slope(x, torque):
    q, w = x[:, :4], x[:, 4:]
    turn = np.hstack([-(q[:, 1:] * w).sum(1)[:, None], q[:, :1] * w + np.cross(q[:, 1:], w)])
    return np.hstack([turn / 2, (torque - np.cross(w, w @ INERTIA)) @ np.linalg.inv(INERTIA)])


def stepped(x, torque, h):
    a = slope(x, torque)
    b = slope(x + h / 2 * a, torque)
    c = slope(x + h / 2 * b, torque)
    return x + h / 6 * (a + 2 * b + 2 * c + slope(x + h * c, torque))


def log(seed=0, count=100, rows=31, step=0.1, jitter=0.0, law=None):
    random = np.random.default_rng(seed)
    q = random.normal(size=(count, 4))
    x = np.hstack([q / np.linalg.norm(q, axis=1)[:, None], random.uniform(-0.2, 0.2, (count, 3))])
    time, table = np.zeros((count, 1)), []
    for _ in range(rows):
        torque = law(x) if law else random.uniform(-LIMIT, LIMIT, (count, 3))
        table.append(np.hstack([np.arange(count)[:, None], time, x, torque]))
        h = step * (1 + jitter * random.uniform(-1, 1, (count, 1)))
        x, time = stepped(x, torque, h), time + h
    return pd.DataFrame(
        np.stack(table, 1).reshape(-1, 12), columns=["episode", "t", *STATE, *TORQUE]
    )


def saved(frame, name="log.csv", **how):
    frame.to_csv(name, index=False, **how)
    return name


def craft(*controllers, **more):
    return CRAFT | {"controllers": [{"type": "koopman"} | one for one in controllers]} | more


def errors(config, *options, horizons="15"):
    """The median attitude errors in degrees, by the models' names."""
    found = findings("predict", write(config), "--horizons", horizons, *options)["models"]
    return {one["name"]: [row["median_attitude_deg"] for row in one["errors"]] for one in found}


def degrees_between(p, q):
    p = p / np.linalg.norm(p, axis=1)[:, None]
    chord = np.minimum(np.linalg.norm(p - q, axis=1), np.linalg.norm(p + q, axis=1))
    return np.degrees(4 * np.arcsin(chord / 2))
