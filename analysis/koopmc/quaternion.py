"""Hamilton quaternions with the scalar first, in plain NumPy that can also be traced.

An attitude turns body axes into inertial ones. Angles are in radians.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def conjugate(q: ArrayLike) -> Floats:
    """The opposite turn."""
    return np.asarray(q) * np.array([1.0, -1.0, -1.0, -1.0])


def multiply(a: ArrayLike, b: ArrayLike) -> Floats:
    """a ⊗ b: the turn a, and then b about the axes that it leaves."""
    p, q = np.asarray(a), np.asarray(b)
    vector = p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:])
    return np.concatenate([[p[0] * q[0] - p[1:] @ q[1:]], vector])


def normalised(q: ArrayLike) -> Floats:
    """q, scaled to a length of 1."""
    return np.asarray(q) / np.linalg.norm(q)


def short_error(q: ArrayLike) -> Floats:
    """The vector part of whichever of q and −q is the shorter turn."""
    own = np.asarray(q)
    return np.where(own[0] < 0, -1.0, 1.0) * own[1:]


def angle(q: ArrayLike) -> float:
    """The angle of the shorter turn."""
    own = np.asarray(q)
    return 2 * np.arctan2(np.linalg.norm(own[1:]), np.abs(own[0]))


def to_rotation_vector(q: ArrayLike) -> Floats:
    """The shorter turn's axis times its angle."""
    vector = short_error(q)
    length = np.linalg.norm(vector)
    return vector * np.where(length > 0, angle(q) / np.where(length > 0, length, 1.0), 2.0)


def from_rotation_vector(vector: ArrayLike) -> Floats:
    """The turn about that vector, by an angle of its length."""
    half = np.linalg.norm(vector) / 2
    return np.concatenate([[np.cos(half)], 0.5 * np.sinc(half / np.pi) * np.asarray(vector)])


def skew(vector: ArrayLike) -> Floats:
    """The matrix of the cross product with it."""
    x, y, z = np.asarray(vector)
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def to_matrix(q: ArrayLike) -> Floats:
    """The rotation matrix from body axes to inertial ones."""
    own = np.asarray(q)
    across = skew(own[1:])
    return np.eye(3) + 2 * (own[0] * across + across @ across)


def to_inertial(q: ArrayLike, vector: ArrayLike) -> Floats:
    """Takes a vector from body axes into inertial ones."""
    own = np.asarray(q)
    across = 2 * np.cross(own[1:], np.asarray(vector))
    return np.asarray(vector) + own[0] * across + np.cross(own[1:], across)


def to_body(q: ArrayLike, vector: ArrayLike) -> Floats:
    """Takes a vector from inertial axes into the body's."""
    return to_inertial(conjugate(q), vector)


def derivative(q: ArrayLike, rate: ArrayLike) -> Floats:
    """dq/dt, for a rate in body axes."""
    return 0.5 * multiply(q, np.concatenate([[0.0], rate]))
