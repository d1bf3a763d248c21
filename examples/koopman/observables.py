"""A lifting for campaign.yaml, beside this file."""

import numpy as np
from numpy.typing import NDArray

from koopmc import define

Vector = NDArray[np.float64]


@define.lifting
def observables(q: Vector, w: Vector) -> Vector:
    """The products that the kinematics and Euler's equations are linear in."""
    return np.concatenate([w, q, np.outer(w, q).ravel(), np.outer(w, w)[np.triu_indices(3)]])
