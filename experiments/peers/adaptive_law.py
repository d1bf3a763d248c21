"""The example `adaptive` law on a rigid body, in JAX and in Numba.

They do less than KoopMC: one metric, and no results file.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import STEPS
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flight = Callable[[float], tuple[Array, float]]  # from the noise to the efforts, and ns a run-step

PERIOD, LIMIT = 0.1, 20.0
SLOPE, GAIN, LEARNING, DRIFT = 0.3, 500.0, 2e4, 40.0
LANES = 64
# A run's row: q, ω, the estimates of J and of the torque, the effort, J, J⁻¹ and a step's noise.
ESTIMATES, EFFORT, INERTIA, INVERSE, NOISE, ROW = 7, 16, 17, 23, 29, 35


def step_function(inline: Callable[[Any], Any]) -> Any:
    """Number by number, which Numba vectorises over the runs."""

    @inline
    def clip(u: Any) -> Any:
        return min(max(u, -LIMIT), LIMIT)

    @inline
    def cross(a: Any, b: Any) -> Any:
        return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]

    @inline
    def times(j: Any, v: Any) -> Any:
        """j is xx, yy, zz, xy, xz and yz."""
        return (
            j[0] * v[0] + j[3] * v[1] + j[4] * v[2],
            j[3] * v[0] + j[1] * v[1] + j[5] * v[2],
            j[4] * v[0] + j[5] * v[1] + j[2] * v[2],
        )

    @inline
    def plus(a: Any, factor: Any, b: Any) -> Any:
        return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]

    @inline
    def moved(x: Any, h: Any, k: Any) -> Any:
        return (x[0] + h * k[0],) + plus(x[1:4], h, k[1:4]) + plus(x[4:7], h, k[4:7])

    @inline
    def turning(x: Any) -> Any:
        v = plus(cross(x[1:4], x[4:7]), x[0], x[4:7])
        return -0.5 * (x[1] * x[4] + x[2] * x[5] + x[3] * x[6]), 0.5 * v[0], 0.5 * v[1], 0.5 * v[2]

    @inline
    def slope(x: Any, torque: Any, j: Any, inverse: Any) -> Any:
        return turning(x) + times(inverse, plus(torque, -1.0, cross(x[4:7], times(j, x[4:7]))))

    @inline
    def normalised(x: Any, sign: Any) -> Any:
        scale = sign / (x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3]) ** 0.5
        return (scale * x[0], scale * x[1], scale * x[2], scale * x[3]) + x[4:7]

    @inline
    def control(x: Any, j: Any, bias: Any) -> Any:
        w, turn = x[4:7], turning(x)
        rate = (-SLOPE * x[1], -SLOPE * x[2], -SLOPE * x[3])
        a = (-SLOPE * turn[1], -SLOPE * turn[2], -SLOPE * turn[3])
        s = plus(w, -1.0, rate)
        u = plus(plus(plus(times(j, a), 1.0, cross(rate, times(j, w))), -GAIN, s), -1.0, bias)
        step = PERIOD * ((abs(u[0]) < LIMIT) & (abs(u[1]) < LIMIT) & (abs(u[2]) < LIMIT))
        c = cross(s, rate)
        moments = (s[0] * a[0] + c[0] * w[0], s[1] * a[1] + c[1] * w[1], s[2] * a[2] + c[2] * w[2])
        products = (
            s[0] * a[1] + s[1] * a[0] + c[0] * w[1] + c[1] * w[0],
            s[0] * a[2] + s[2] * a[0] + c[0] * w[2] + c[2] * w[0],
            s[1] * a[2] + s[2] * a[1] + c[1] * w[2] + c[2] * w[1],
        )
        learnt = plus(j[0:3], -step * LEARNING, moments) + plus(j[3:6], -step * LEARNING, products)
        return (clip(u[0]), clip(u[1]), clip(u[2])), learnt + plus(bias, step * DRIFT, s)

    @inline
    def step(r: Any) -> Any:
        """From a row to its first 17 numbers a step later."""
        x, j, inverse = r[0:7], r[17:23], r[23:29]
        seen = (x[0],) + plus(x[1:4], 1.0, r[29:32]) + plus(x[4:7], 1.0, r[32:35])
        u, estimates = control(normalised(seen, 1.0 - 2.0 * (x[0] < 0)), r[7:13], r[13:16])
        k1 = slope(x, u, j, inverse)
        k2 = slope(moved(x, PERIOD / 2, k1), u, j, inverse)
        k3 = slope(moved(x, PERIOD / 2, k2), u, j, inverse)
        k4 = slope(moved(x, PERIOD, k3), u, j, inverse)
        later = moved(x, PERIOD / 6, moved(moved(k1, 1.0, k4), 2.0, moved(k2, 1.0, k3)))
        effort = r[16] + PERIOD * (u[0] * u[0] + u[1] * u[1] + u[2] * u[2])
        return normalised(later, 1.0) + estimates + (effort,)

    return step


def first_rows(states: Array, inertias: Array) -> Array:
    """As [field][run]."""
    rows = np.zeros((ROW, len(states)))
    entries = (slice(None), [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
    rows[:ESTIMATES], rows[ESTIMATES : ESTIMATES + 3] = states.T, 400
    rows[INERTIA:INVERSE], rows[INVERSE:NOISE] = (
        inertias[entries].T,
        np.linalg.inv(inertias)[entries].T,
    )
    return rows


def timed(fly: Callable[[float], Any], runs: int) -> Flight:
    def flight(noise: float) -> tuple[Array, float]:
        start = time.perf_counter()
        efforts = np.asarray(fly(noise))
        return efforts, 1e9 * (time.perf_counter() - start) / (runs * STEPS)

    return flight


def in_jax(rows: Array) -> Flight:
    """On arrays of [component][run], under jit and scan."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    cross = partial(jnp.cross, axis=0)
    matrix = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])

    def times(j: Any, v: Any) -> Any:
        return (j[matrix] * v).sum(axis=1)

    def turning(q: Any, w: Any) -> Any:
        return 0.5 * jnp.vstack([-(q[1:] * w).sum(axis=0), q[0] * w + cross(q[1:], w)])

    def control(q: Any, w: Any, j: Any, bias: Any) -> Any:
        rate, a = -SLOPE * q[1:], -SLOPE * turning(q, w)[1:]
        s = w - rate
        u = times(j, a) + cross(rate, times(j, w)) - GAIN * s - bias
        step = PERIOD * (abs(u) < LIMIT).all(axis=0)
        outer = s[:, None] * a + cross(s, rate)[:, None] * w
        change = [outer[i, i] for i in range(3)]
        change += [outer[i, k] + outer[k, i] for i, k in ((0, 1), (0, 2), (1, 2))]
        learnt = j - step * LEARNING * jnp.stack(change)
        return jnp.clip(u, -LIMIT, LIMIT), learnt, bias + step * DRIFT * s

    @jax.jit
    def fly(first: Any, noise: float) -> Any:
        inertia, inverse = first[INERTIA:INVERSE], first[INVERSE:NOISE]

        def slope(x: Any, u: Any) -> Any:
            w = x[4:]
            return jnp.vstack([turning(x[:4], w), times(inverse, u - cross(w, times(inertia, w)))])

        def advance(kept: Any, key: Any) -> Any:
            x, j, bias, effort = kept
            seen = x.at[1:].add(noise * jax.random.normal(key, x[1:].shape))
            q = jnp.sign(x[0]) * seen[:4] / jnp.linalg.norm(seen[:4], axis=0)
            u, j, bias = control(q, seen[4:], j, bias)
            k1 = slope(x, u)
            k2 = slope(x + PERIOD / 2 * k1, u)
            k3 = slope(x + PERIOD / 2 * k2, u)
            x = x + PERIOD / 6 * (k1 + 2 * k2 + 2 * k3 + slope(x + PERIOD * k3, u))
            x = x.at[:4].divide(jnp.linalg.norm(x[:4], axis=0))
            return (x, j, bias, effort + PERIOD * (u * u).sum(axis=0)), None

        start = first[:ESTIMATES], first[ESTIMATES:13], first[13:EFFORT], first[EFFORT]
        return jax.lax.scan(advance, start, jax.random.split(jax.random.key(1), STEPS))[0][-1]

    return timed(lambda noise: fly(rows, noise), rows.shape[1])


def in_numba(rows: Array) -> Flight:
    import numba

    options = {"fastmath": True, "error_model": "numpy"}
    inline = numba.njit(forceinline=True, **options)
    step = step_function(inline)

    @inline
    def seven(block: Array, at: int) -> Any:
        n = LANES
        first = block[at], block[at + n], block[at + 2 * n], block[at + 3 * n]
        return first + (block[at + 4 * n], block[at + 5 * n], block[at + 6 * n])

    @numba.njit(**options)
    def step_lanes(block: Array) -> None:
        """Constant offsets let it vectorise."""
        n = LANES
        for i in range(n):
            first = seven(block, i) + seven(block, 7 * n + i) + seven(block, 14 * n + i)
            later = step(first + seven(block, 21 * n + i) + seven(block, 28 * n + i))
            for field in range(INERTIA):
                block[field * n + i] = later[field]

    @numba.njit(**options)
    def fly(first: Array, noise: float, random: Any) -> Array:
        efforts = np.zeros(first.shape[1])
        for start in range(0, len(efforts), LANES):
            block = first[:, start : start + LANES].copy().ravel()
            for _ in range(STEPS):
                for i in range(NOISE * LANES, ROW * LANES):
                    block[i] = noise * random.standard_normal()
                step_lanes(block)
            efforts[start : start + LANES] = block[EFFORT * LANES : INERTIA * LANES]
        return efforts

    random = np.random.Generator(np.random.SFC64(1))
    return timed(lambda noise: fly(rows, noise, random), rows.shape[1])
