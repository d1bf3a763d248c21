"""Ordinary NumPy is traced, and what cannot be is refused with its line. No campaign flies here."""
# ruff: noqa: E501, F401  (the bodies use the imports, and each is one line)

import math
import runpy
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.special
from helpers import heavy
from numpy import zeros as imported_zeros
from scipy.spatial.transform import Rotation

from koopmc import InputError, define, quaternion
from koopmc._definition import definition_of
from koopmc._plugins import trace_file
from koopmc._tracing import traced

pytestmark = heavy
MATRIX = np.arange(9.0).reshape(3, 3) + 5 * np.eye(3)

# Each is a body that leaves its result in `r`. Tracing compares that with NumPy's own.
ORDINARY = """
r = -2 * w + w / 3 - (1 - w) ** 2 + 2.0**w + abs(w) ** 0.7 + w**-1 + w % 0.03 + w // 0.01
r = J @ w + w @ J.T + MATRIX @ w + J.dot(w) + np.dot(w, w) + np.inner(w, w) + np.vdot(w, w)
r = [q[0], q[-1], *q[1:3], *q[::-1], *J[1], *J[:, 2], *J[[0, 2], 1], *w[np.array([2, 0])]]
r = np.array([[0, -w[2], w[1]], [w[2], 0, -w[0]], [-w[1], w[0], 0]]) @ np.array([1, w[0], 2.5])
r = np.array([w[0], 1, 2], dtype=float) + np.asarray([w[0], 0, 1], np.float64) + np.array(w)
r = np.zeros(3); r[0] = w[1]; r[1:] += q[:2]; r[2] *= 3
r = np.zeros((4, 4)); r[0, 1:] = w; r[1:, 1:] = J; r[:, 0] -= q
r = imported_zeros(3); r[1] = w[0]
import numpy as late; from numpy import ones; r = late.zeros(3); s = ones(3); r[0] = s[1] = w[0]; r += s
r = np.eye(3) * 0.1; r[0, 1] = w[0]; s = np.ones(3); s[0] = w[1]; r = r @ s
r = np.empty(3); r[:] = w[0]; s = np.full(3, 2.0); s[1] = w[1]; r = r + s + np.full(3, w[2])
r = np.zeros_like(w); r[0] = w[2]; s = np.ones_like(MATRIX); s[0] = w; r = r + s
r = np.diag([1.0, 2.0, 3.0]); r[1, 2] = w[0]; r = r + np.diag(w) + np.diag([w[0], 1, 2])
r = np.array(MATRIX); r[0] = w; np.fill_diagonal(r, q[0])
r = np.zeros((3, 3)); np.fill_diagonal(r, 2.0); r = r @ w
r = MATRIX.copy(); r += J
r = w.copy(); s = r[:2]; s *= 2; x = w[0]; x += 1; r = r + x + w[0]
r = np.where(w > 0, w, 0) + np.where(q[0] < 0, -w, w) + np.where([True, False, True], w, 1)
r = np.clip(w, -0.05, 0.02) + w.clip(0, None) + np.clip(w[0], -q[0] ** 2, 1) + np.clip([w[0], 1, 2], 0, 1)
r = np.cross(w, J @ w) + np.cross([0, 0, 1], w) + np.cross(J, w) + np.cross([w[0], 1, 2], [1, 2, 3])
r = np.outer(w, q).ravel().tolist() + np.multiply.outer(w, q).flatten().tolist() + list(np.kron(w, q))
r = np.concatenate([w, [q[0]], np.zeros(2), np.hstack([w[0], q]), np.append(w, 1), np.r_[w, q[0], 1]])
r = np.vstack([w, J]) @ np.stack([w, w], axis=1) + np.column_stack([q, q]) + np.stack([w[0], w[1]])
r = np.block([[J, np.zeros((3, 3))], [np.eye(3), -J]]) + scipy.linalg.block_diag(J, MATRIX)
r = [w.sum(), np.sum([w[0], 1]), sum(w), w.prod(), J.trace(), np.trace(J), w.max(), np.min(q), np.ptp(w)]
r = [*J.sum(axis=0), *J.max(axis=1), *np.cumsum(w), *np.diff(q), np.max([w[0], w[1], 0]), *w.cumprod()]
r = [w.mean(), np.mean([w[0], 1]), w.var(), np.std(q, ddof=1), *J.mean(0), np.average(w, weights=[1, 2, 3])]
r = J - J.mean(axis=-1, keepdims=True) / np.linalg.norm(w, axis=-1)[..., None]
r = [np.any(w > 0), (w > 0).all(), np.sum(w > 0), np.count_nonzero(w > 0), np.sum(w, where=w > 0)]
r = 1.0 * ((w > 0) & ~(w > 0.01) | (w < -0.1)) + (w > 0) * w + (w > 0).astype(float) + ((w > 0) + (w > -1))
r = [np.logical_and(w[0] > 0, w[1] > 0), np.logical_not(now.new_goal), now.new_goal | (w[0] != 0), w[0] == w[0]]
r = [f(w[0]) for f in (np.sin, np.cos, np.tan, np.exp, np.tanh, np.sinh, np.cosh, np.arctan, np.expm1)]
r = [f(q) for f in (np.arcsin, np.arccos, np.arctanh, np.arcsinh, np.log1p, np.cbrt, np.exp2, np.sinc)]
r = [f(1 + q * q) for f in (np.sqrt, np.log, np.log2, np.log10, np.arccosh, np.reciprocal, np.square)]
r = [f(9 * q) for f in (np.floor, np.ceil, np.trunc, np.rint, np.round, np.sign, np.degrees, np.deg2rad)]
r = [f(q[1:], w) for f in (np.arctan2, np.hypot, np.copysign, np.fmod, np.fmax, np.minimum, np.logaddexp)]
r = [*np.sin([w[0], 1.0]), *scipy.special.expit(w), *np.heaviside(w, 0.5), round(w[0], 2), *np.power(w, 3)]
r = [np.linalg.norm(x, n) for x in (w, [w[0], 1]) for n in (None, 1, 2, 3, np.inf)] + [np.linalg.norm(J)]
r = np.linalg.solve(J, w) + np.linalg.inv(J) @ w + np.linalg.solve(MATRIX, w) + np.linalg.solve(J, MATRIX)
r = np.linalg.inv(np.array([[0, w[0], 1], [w[1], 0, q[0]], [2, q[1], 0]]))
r = np.linalg.cholesky(J) + np.linalg.det(np.outer(w, w) + MATRIX) + np.linalg.matrix_power(J, 2)
r = np.linalg.multi_dot([J, MATRIX, w]) + scipy.linalg.expm(np.eye(3)) @ w + np.linalg.eigvalsh(np.eye(3))
r = np.einsum("ij,j->i", J, w) + np.einsum("i,i", w, w) + np.tensordot(J, w, 1) + np.einsum("ii", J)
r = np.interp(w, [-0.1, 0, 0.05], [1, 3, 2]) + np.polyval([1, 2, 3], w) + np.select([w > 0.05, w > 0], [1, w])
r = [*np.sort(q), np.median(w), np.median(q), *np.roll(w, 1), *np.flip(w), *np.tile(w, 2), *np.repeat(w, 2)]
r = np.divide(w, q[1:], out=np.zeros(3), where=q[1:] > 0) + np.nan_to_num(np.sqrt(w)) + np.isfinite(w)
r = np.triu(J).T + w[:, None] * w[None, :] + np.atleast_2d(w) + w.reshape(-1, 1) + np.squeeze(J[None])
r = np.sqrt(2) * math.pi * np.linspace(0, 1, 3) * w + np.arange(3) + len(w) + np.isclose(w, 0, atol=0.01)
r = sum(i * x + helper(x) for i, x in enumerate(w))
r = quaternion.to_matrix(q) @ quaternion.to_rotation_vector(q) + quaternion.to_body(q, [1, 0, 0])
r = quaternion.multiply(quaternion.from_rotation_vector(w), quaternion.normalised(q + 1))
""".strip().splitlines()

REFUSED = {
    "r = w if w[0] > 0 else -w": "np.where",
    "r = w\n    while r @ r > 1: r = r / 2": "np.where",
    "r = max(w[0], 0) * w": "np.maximum",
    "r = (w[0] > 0 and w[1] > 0) * w": "&",
    "r = float(w[0]) * w": "Leave out float()",
    "r = math.sqrt(w @ w) * w": "np.sqrt",
    "r = MATRIX.copy(); r[0, 0] = w[0]": "np.zeros or np.array",
    "r = w[np.argmax(w)] * w": "cannot be an index",
    "r = MATRIX[(w[0] > 0) * 1]": "cannot be an index",
    "r = MATRIX[w > 0]": "cannot be an index",
    "r = w.copy(); r[r > 0] = 0": "np.where",
    "r = sum(w for _ in range(gain))": "not a key",
    "r = np.linalg.eigvalsh(J)": "eigvalsh cannot take a traced value",
    "r = scipy.special.erf(w)": "erf cannot take a traced value",
    "r = now.omega": "There are: time, period, q, w",
}


def helper(x):
    both = np.zeros(2)
    both[0] = x
    return both.sum()


def trace(function):
    return traced(definition_of(function))


def law_with(body):
    """A file, so that errors have its lines. Each entry of r becomes a state, and so is checked."""
    Path("law.py").write_text(
        "def body(now, gain):\n    q, w, J = now.q, now.w, now.nominal_inertia\n"
        f"    {body}\n    return r\n"
    )
    own = runpy.run_path("law.py", globals())["body"]

    @define.controller(state={"kept": np.zeros(64)})
    def law(now, state, *, gain=2):
        r = np.ravel(np.array(own(now, gain)) * 1.0)
        state.kept[: len(r)] = r
        return now.w

    return law


@pytest.mark.parametrize("body", ORDINARY)
def test_ordinary_numpy_is_traced(body):
    assert "now" in trace(law_with(body))["graph"]
    assert np.zeros is imported_zeros  # as they were


@pytest.mark.parametrize(("body", "rewrite"), REFUSED.items())
def test_what_cannot_be_traced_is_refused_with_its_line_and_a_rewrite(body, rewrite):
    with pytest.raises(InputError) as refusal:
        trace(law_with(body))
    assert f"law.py:{3 + body.count(chr(10))}: " in str(refusal.value)
    assert rewrite in str(refusal.value)


def test_a_function_that_differs_from_its_graph_is_refused():
    calls, shared = [], np.zeros(3)

    def counting(now):
        calls.append(0)
        return len(calls) * now.w

    def noisy(now):
        return now.w + np.random.default_rng().normal(size=3)

    def swallowing(now):
        try:
            return now.w if now.w[0] > 0 else -now.w
        except Exception:
            return now.w

    def accumulating(now):
        total = shared
        total += now.w
        return total

    with pytest.raises(InputError, match="cannot decide an `if`"):
        trace(define.controller(swallowing))
    for function in (counting, noisy, accumulating):
        with pytest.raises(InputError, match="traced, it gives .* where the function gives"):
            trace(define.controller(function))


def test_a_function_must_fit_its_kind():
    def message(decorator, function):
        function.__name__ = "mine"
        with pytest.raises(InputError) as refusal:
            trace(decorator(function))
        return str(refusal.value)

    def growing(now, state):
        state.x = now.q
        return now.w

    def misspelling(now, state):
        state.y = now.w
        return now.w

    def integrating(now, state):
        state.x += now.rate
        return now.rate, {"x": now.rate}

    def replacing(now, state):
        state.x = now.rate
        return now.rate, {"x": now.rate}

    with_x = {"state": {"x": np.zeros(3)}}
    assert "shape (4,)" in message(define.controller, lambda now: now.q)
    assert "must return one torque" in message(define.controller, lambda now: None)
    assert "np.max" in message(define.metric, lambda now: now.w)
    assert "must take (now)" in message(define.controller, lambda t, q, w: w)
    assert "must take (now, state)" in message(define.controller(**with_x), lambda now: now.w)
    assert "1.0 and 0.0" in message(define.controller, lambda now, mode="fast": now.w)
    assert "English" in message(define.controller, lambda now, λ=1.0: now.w)
    assert "no finite result" in message(define.controller, lambda now: np.sqrt(-1 - now.w**2))
    assert "has the shape (3,), not (4,)" in message(define.controller(**with_x), growing)
    assert "no field 'y'" in message(define.controller(**with_x), misspelling)
    assert '{"x": ...}' in message(define.torque(**with_x), lambda now, state: now.rate)
    assert "Return its rate" in message(define.torque(**with_x), integrating)
    assert "Return its rate" in message(define.torque(**with_x), replacing)
    with pytest.raises(InputError, match="max, min"):
        define.metric(reduce="sum")


def test_the_function_stays_an_ordinary_one():
    @define.controller(state={"integral": np.zeros(3)})
    def law(now, state, *, ki=2.0):
        state.integral += now.period * now.w
        return -ki * state.integral

    trace(law)
    now, state = define.arguments(law, w=[1, 2, 3], period=0.5)
    assert law(now, state).tolist() == [-1, -2, -3]
    assert law(now, state, ki=1).tolist() == [-1, -2, -3] and type(state.integral) is np.ndarray


def test_other_threads_keep_numpy_while_a_function_is_traced():
    seen = []

    @define.controller
    def law(now):
        other = threading.Thread(target=lambda: seen.append(type(np.zeros(3))))
        other.start()
        other.join()
        return now.w

    trace(law)
    assert set(seen) == {np.ndarray}


def test_each_file_gets_the_modules_beside_it():
    for gain in (2, 3):
        Path(f"{gain}").mkdir()
        Path(f"{gain}/gains.py").write_text(f"GAIN = {gain}")
        Path(f"{gain}/laws.py").write_text(
            "import gains, koopmc\n@koopmc.define.controller\ndef law(now): return gains.GAIN * now.w"
        )
        assert f"constant {gain}.0".encode() in trace_file(f"{gain}/laws.py".encode())


def test_the_quaternion_helpers_are_scipys():
    random = np.random.default_rng(3)
    for _ in range(20):
        a, b = map(quaternion.normalised, random.normal(size=(2, 4)))
        v = random.normal(size=3)
        first, second = (Rotation.from_quat(np.roll(q, -1)) for q in (a, b))
        product = quaternion.to_matrix(quaternion.multiply(a, b))
        assert np.allclose(product, (first * second).as_matrix())
        assert np.allclose(quaternion.to_inertial(a, v), first.apply(v))
        assert np.allclose(quaternion.to_body(a, v), first.inv().apply(v))
        assert np.allclose(quaternion.to_rotation_vector(a), first.as_rotvec())
        assert np.isclose(quaternion.angle(a), first.magnitude())
        turned = quaternion.from_rotation_vector(v)
        assert np.allclose(quaternion.to_matrix(turned), Rotation.from_rotvec(v).as_matrix())
        later = quaternion.multiply(a, quaternion.from_rotation_vector(1e-7 * v))
        assert np.allclose((later - a) / 1e-7, quaternion.derivative(a, v), atol=1e-6)
    assert quaternion.to_rotation_vector([1, 0, 0, 0]).tolist() == [0, 0, 0]
