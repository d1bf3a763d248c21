"""The laws that the comparisons with Basilisk fly."""

import numpy as np

from koopmc import define


@define.controller
def rodrigues(now, *, k=4e-4, p=3e-3):
    """Basilisk's mrpFeedback."""
    q = np.where(now.q[0] < 0, -now.q, now.q)
    return -k * q[1:] / (1 + q[0]) - p * now.w


@define.controller
def constant(now, *, torque=(0.0, 0.0, 0.0)):
    return np.asarray(torque) + 0 * now.w
