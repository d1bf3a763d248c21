"""The PAKMPC loop of the robustness campaign as a researcher would write it: jit, vmap and scan."""

import time
from math import factorial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from common import STEPS
from scipy.linalg import expm, solve_discrete_are

jax.config.update("jax_enable_x64", True)

TS, HORIZON, ORDER, WINDOW, LIMIT, SERVICER = 0.1, 15, 5, 10, 20.0, 405.0
SIZE, INPUTS = 7 + 4 * ORDER, 3 * HORIZON
COMBINED = np.array([[986.1, 1, -1], [1, 573.2, -1], [-1, -1, 1116]])
GOAL = np.eye(7)[3]
ATTITUDE_ROWS = np.arange(SIZE) >= 3
FORGETTING = 0.965 ** np.arange(WINDOW, 0, -1) / WINDOW

_CHAIN = np.diag(np.r_[np.zeros(3), np.ones(4 * ORDER)], 4)
A = expm(TS * _CHAIN)
HOLD = sum(
    np.linalg.matrix_power(_CHAIN, k) * TS ** (k + 1) / factorial(k + 1) for k in range(ORDER + 1)
)
POWERS = np.array([np.linalg.matrix_power(A, i)[:7] for i in range(HORIZON + 1)])
LAG = np.arange(HORIZON + 1)[:, None] - 1 - np.arange(HORIZON)


def _weight_roots() -> np.ndarray:
    a = np.kron([[1, 0], [TS / 2, 1]], np.eye(3))
    b = np.kron([[TS], [TS**2 / 4]], np.eye(3)) / SERVICER
    weights = np.tile(100 * np.eye(7), (HORIZON + 1, 1, 1))
    error = [0, 1, 2, 4, 5, 6]
    weights[-1][np.ix_(error, error)] = solve_discrete_are(a, b, 100 * np.eye(6), 0.01 * np.eye(3))
    return np.linalg.cholesky(weights).transpose(0, 2, 1)


ROOTS = _weight_roots()


def _turn(q: Any, rate: Any) -> Any:
    return 0.5 * jnp.append(-q[1:] @ rate, q[0] * rate + jnp.cross(q[1:], rate))


def _lift(q: Any, rate: Any) -> tuple[Any, Any]:
    chain, gains = [q], [jnp.zeros((3, 4))]
    for _ in range(ORDER):
        pushed = jax.vmap(_turn, (None, 0))(chain[-1], jnp.eye(3) / SERVICER)
        gains.append(jax.vmap(_turn, (0, None))(gains[-1], rate) + pushed)
        chain.append(_turn(chain[-1], rate))
    return jnp.concatenate([rate, *chain]), HOLD @ jnp.hstack([jnp.eye(3) / SERVICER, *gains]).T


def _solve_box(hessian: Any, linear: Any, length: Any, side: Any) -> tuple[Any, Any]:
    """Warm-started block pivoting. The last variable is clamped without another factorisation."""

    def pivot(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        side, _, _, count = carry
        free, held = side == 0, side * LIMIT
        block, coupling = hessian[:-1, :-1], hessian[-1, :-1]
        factor = jnp.linalg.cholesky(jnp.where(free[:, None] & free, block, jnp.eye(INPUTS)))
        sides = jnp.stack([jnp.where(free, -linear[:-1] - block @ held, held), -coupling * free], 1)
        base, slope = jax.scipy.linalg.cho_solve((factor, True), sides).T
        shift = jnp.clip(
            -(linear[-1] + coupling @ base) / (hessian[-1, -1] + coupling @ slope), 0, length
        )
        x = jnp.append(base + shift * slope, shift)
        gradient = (hessian @ x + linear)[:-1]
        wanted = jnp.where(
            free, jnp.sign(x[:-1]) * (abs(x[:-1]) > LIMIT), side * (side * gradient <= 0)
        )
        return wanted, x, jnp.any(wanted != side), count + 1

    start = (side, jnp.zeros(INPUTS + 1), True, 0)
    side, x, _, _ = jax.lax.while_loop(lambda carry: carry[2] & (carry[3] < 50), pivot, start)
    return x, side


def _adapt(memory: dict[str, Any], error: Any, k: Any) -> dict[str, Any]:
    errors = jnp.vstack([memory["errors"][1:], error])
    misfit = (errors - memory["inputs"] @ memory["delta"]) * FORGETTING[:, None]
    gradient = (-2 * memory["inputs"].T @ misfit + 1e-3 * jnp.sign(memory["delta"])) * (k >= WINDOW)
    first = 0.9 * memory["first"] + 0.1 * gradient
    second = 0.999 * memory["second"] + 0.001 * gradient**2
    count = jnp.maximum(k - WINDOW + 1, 1)
    change = first / (1 - 0.9**count) / (jnp.sqrt(second / (1 - 0.999**count)) + 1e-8)
    return memory | {
        "errors": errors,
        "first": first,
        "second": second,
        "delta": memory["delta"] - 1e-7 * change,
    }


def _control(memory: dict[str, Any], q: Any, rate: Any, k: Any) -> tuple[dict[str, Any], Any]:
    """The nominal inertia is a sphere, so the gyroscopic term vanishes."""
    flip = jnp.where(memory["sign"] * q[0] < -0.1, -1.0, 1.0)
    rows = jnp.where(ATTITUDE_ROWS, flip, 1.0)
    memory = memory | {
        key: memory[key] * rows for key in ("optimal", "nominal", "errors", "delta", "first")
    }
    memory["sign"] *= flip
    z, nominal = _lift(memory["sign"] * q, rate)
    memory = _adapt(memory, z - memory["nominal"], k)
    b = nominal + memory["delta"].T
    error = (memory["optimal"] - z) * (k > 0)
    length = jnp.linalg.norm(error)
    direction = error / jnp.maximum(length, 1e-150)
    forced = (
        ((POWERS @ b)[LAG] * (LAG >= 0)[:, :, None, None])
        .transpose(0, 2, 1, 3)
        .reshape(-1, 7, INPUTS)
    )
    gain = (ROOTS @ jnp.dstack([forced, POWERS @ direction])).reshape(-1, INPUTS + 1)
    free = jnp.einsum("ijk,ik->ij", ROOTS, POWERS @ z - GOAL).ravel()
    hessian = gain.T @ gain + np.diag([0.01] * INPUTS + [1e6])
    x, memory["side"] = _solve_box(hessian, gain.T @ free, length, memory["side"])
    memory["optimal"] = A @ (z + x[-1] * direction) + b @ x[:3]
    memory["nominal"] = A @ z + nominal @ x[:3]
    memory["inputs"] = jnp.vstack([memory["inputs"][1:], x[:3]])
    return memory, x[:3]


def _fly(draw: Any, key: Any, noise: float) -> Any:
    start, scale = draw[:4], draw[7]
    inertia = SERVICER * jnp.eye(3) + scale * (COMBINED - SERVICER * jnp.eye(3))
    inverse = jnp.linalg.inv(inertia)

    def slope(t: Any, x: Any, torque: Any) -> Any:
        q, rate = x[:4], x[4:]
        error = start[0] * q[1:] - q[0] * start[1:] - jnp.cross(start[1:], q[1:])
        target = -scale * np.array([36.8, 37.5, 36.8]) * (0.02 * error + 0.05 * rate)
        disturbance = (
            draw[8] * np.array([0.1, -0.2, 0.15]) * jnp.sin(np.array([0.075, 0.1, 0.1]) * t)
        )
        return jnp.append(
            _turn(q, rate),
            inverse @ (torque + target + disturbance - jnp.cross(rate, inertia @ rate)),
        )

    def step(carry: tuple[Any, Any], k: Any) -> tuple[Any, Any]:
        x, memory = carry
        seen = x.at[1:].add(noise * jax.random.normal(jax.random.fold_in(key, k), (6,)))
        memory, torque = _control(memory, seen[:4] / jnp.linalg.norm(seen[:4]), seen[4:], k)
        k1 = slope(k * TS, x, torque)
        k2 = slope((k + 0.5) * TS, x + TS / 2 * k1, torque)
        k3 = slope((k + 0.5) * TS, x + TS / 2 * k2, torque)
        after = x + TS / 6 * (k1 + 2 * k2 + 2 * k3 + slope((k + 1) * TS, x + TS * k3, torque))
        after = after.at[:4].divide(jnp.linalg.norm(after[:4]))
        return (after, memory), (x[1:4] @ x[1:4], torque @ torque)

    shapes = {
        "optimal": SIZE,
        "nominal": SIZE,
        "errors": (WINDOW, SIZE),
        "inputs": (WINDOW, 3),
        "side": INPUTS,
    }
    shapes |= dict.fromkeys(("delta", "first", "second"), (3, SIZE))
    memory = {name: jnp.zeros(shape) for name, shape in shapes.items()} | {
        "sign": jnp.sign(start[0])
    }
    _, (errors, efforts) = jax.lax.scan(step, (draw[:7], memory), jnp.arange(STEPS))
    return jnp.array([jnp.sqrt(errors[3 * STEPS // 4 :].mean()), TS * efforts.sum()])


def fly(runs: pd.DataFrame, noise: float) -> tuple[np.ndarray, float]:
    """Each run's attitude error and effort, and µs a step. Compiling is not timed."""
    draws = runs[
        ["q0", "q1", "q2", "q3", "wx", "wy", "wz", "target_scale", "disturbance_scale"]
    ].to_numpy()
    arguments = (draws, jax.random.split(jax.random.key(1), len(draws)), noise)
    campaign = jax.jit(jax.vmap(_fly, (0, 0, None))).lower(*arguments).compile()
    start = time.perf_counter()
    metrics = np.asarray(campaign(*arguments))
    return metrics, 1e6 * (time.perf_counter() - start) / (len(draws) * STEPS)
