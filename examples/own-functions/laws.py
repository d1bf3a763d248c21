"""Four controllers, two torques and a metric, in plain NumPy. campaign.yaml flies them."""

from typing import Any

import numpy as np

from koopmc import define, quaternion

Array = Any  # a NumPy array, or what stands in for one while a function is traced


@define.controller(state={"integral": np.zeros(3)})
def my_pid(now: Any, state: Any, *, kp: float = 200, kd: float = 550, ki: float = 15) -> Array:
    """PID, whose integral rests while the torque is at its limit."""
    error = quaternion.short_error(now.q)
    wanted = -kp * error - kd * now.w - state.integral
    torque = np.clip(wanted, now.least_torque, now.most_torque)
    winds_up = ((torque - wanted) * error > 0) | (now.withheld * error < 0)
    state.integral += np.where(winds_up, 0, ki * now.period * error)
    return torque


def regressor(v: Array) -> Array:
    """J v is this matrix times J's entries xx, yy, zz, xy, xz and yz."""
    x, y, z = v
    return np.array([[x, 0, 0, y, z, 0], [0, y, 0, x, 0, z], [0, 0, z, 0, x, y]])


@define.controller(state={"inertia": [400.0, 400.0, 400.0, 0.0, 0.0, 0.0], "bias": np.zeros(3)})
def adaptive(
    now: Any,
    state: Any,
    *,
    slope: float = 0.3,
    gain: float = 500,
    learning: float = 2e4,
    drift: float = 40,
) -> Array:
    """Slotine and Li's law, which estimates the inertia and a constant torque."""
    q = np.where(now.q[0] < 0, -now.q, now.q)
    wanted_rate = -slope * q[1:]
    wanted_acceleration = -slope * quaternion.derivative(q, now.w)[1:]
    sliding = now.w - wanted_rate
    y = regressor(wanted_acceleration) + quaternion.skew(wanted_rate) @ regressor(now.w)
    wanted = y @ state.inertia - gain * sliding - state.bias
    step = np.where(np.all(np.abs(wanted) < now.torque_limit), now.period, 0)
    state.inertia -= step * learning * (sliding @ y)
    state.bias += step * drift * sliding
    return wanted


@define.controller(state={"x": np.zeros(6), "p": np.eye(6), "torque": np.zeros(3)})
def kalman(
    now: Any,
    state: Any,
    *,
    kp: float = 200,
    kd: float = 550,
    gyro: float = 1e-4,
    drift: float = 0.1,
) -> Array:
    """PD behind a Kalman filter, whose state x is the rate and the torque from outside."""
    mobility = now.period * np.linalg.inv(now.nominal_inertia)
    f = np.eye(6)
    f[:3, 3:] = mobility
    x = f @ state.x
    x[:3] += mobility @ (state.torque - now.withheld)
    p = f @ state.p @ f.T + np.diag(np.repeat([0, drift**2], 3))
    gain = np.linalg.solve(p[:3, :3] + gyro**2 * np.eye(3), p[:3]).T
    state.x = x + gain @ (now.w - x[:3])
    p = p - gain @ p[:3]
    state.p = (p + p.T) / 2
    wanted = -kp * quaternion.short_error(now.q) - kd * state.x[:3] - state.x[3:]
    state.torque = np.clip(wanted, now.least_torque, now.most_torque)
    return state.torque


def features(x: Array, weights: Array, biases: Array) -> Array:
    hidden = weights @ x + biases
    return np.tanh((hidden - hidden.mean()) / np.sqrt(hidden.var() + 1e-5))  # LayerNorm


def trained_weights() -> tuple[Array, Array, Array]:
    """Stands in for your own training: a random layer, and a last one fitted to a PD law."""
    random = np.random.default_rng(1)
    weights, biases = 0.2 * random.normal(size=(32, 6)), random.normal(size=32)
    inputs = 0.4 * random.normal(size=(500, 6))
    seen = [features(x, weights, biases) - features(0 * x, weights, biases) for x in inputs]
    last = np.linalg.lstsq(np.array(seen), -200 * inputs[:, :3] - 110 * inputs[:, 3:], rcond=None)[
        0
    ]
    return weights, biases, last.T


WEIGHTS, BIASES, LAST = trained_weights()
AT_REST = features(np.zeros(6), WEIGHTS, BIASES)


@define.controller
def policy(now: Any) -> Array:
    """A network with LayerNorm."""
    x = np.concatenate([quaternion.short_error(now.q), 5 * now.w])
    return LAST @ (features(x, WEIGHTS, BIASES) - AT_REST)


@define.torque(state={"spin": np.zeros(3)})
def damper(now: Any, state: Any, *, inertia: float = 20, friction: float = 2) -> Any:
    """A sphere in a viscous fluid. Its spin is in body axes, and is not relative to the body."""
    torque = friction * (state.spin - now.rate)
    return torque, {"spin": -torque / inertia - np.cross(now.rate, state.spin)}


@define.torque(state={"angle": np.zeros(2), "speed": np.zeros(2)})
def slosh(
    now: Any, state: Any, *, inertia: float = 30, frequency: float = 0.8, damping: float = 0.02
) -> Any:
    """Fuel that swings as a pendulum about x and y, at a frequency in rad/s."""
    relative = state.speed - now.rate[:2]
    torque = inertia * frequency * (frequency * np.sin(state.angle) + 2 * damping * relative)
    return np.append(torque, 0), {"angle": relative, "speed": -torque / inertia}


@define.metric(reduce="max", unit="W")
def peak_power(now: Any) -> Array:
    """The most mechanical power that the actuators exchange with the body."""
    return np.abs(now.torque @ now.rate)
