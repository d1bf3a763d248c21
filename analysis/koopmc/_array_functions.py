"""NumPy's functions that would branch on a traced value, or need floats, written without either."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from koopmc._traced import (
    FUNCTIONS,
    INDEX,
    as_array,
    is_traced,
    lifted,
    plain,
    refuse,
    refuse_function,
    where,
)

Rule = Callable[..., Any]


def _rule(*names: str) -> Callable[[Rule], Rule]:
    def register(function: Rule) -> Rule:
        FUNCTIONS.update(dict.fromkeys(names or [function.__name__], function))
        return function

    return register


@_rule("argmax", "argmin", "argsort", "nonzero", "flatnonzero", "argwhere", "searchsorted")
def _positions(*_: Any, **__: Any) -> Any:
    refuse(INDEX)


@_rule("where")
def _where(condition: Any, *choices: Any) -> Any:
    return where(condition, *choices) if choices else refuse(INDEX)


@_rule()
def select(conditions: Sequence[Any], choices: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = where(condition, choice, default)
    return default


@_rule("asarray", "asanyarray", "ascontiguousarray")
def _asarray(values: Any, dtype: Any = None, **_: Any) -> Any:
    found = as_array(values)
    return found if np.dtype(dtype).kind in "fO" else found.astype(dtype)


@_rule()
def array(values: Any, dtype: Any = None, *, ndmin: int = 0, **_: Any) -> Any:
    found = as_array(values).copy() if dtype is None else as_array(values).astype(dtype)
    return found[(None,) * (ndmin - found.ndim)] if ndmin > found.ndim else found


@_rule()
def full(shape: Any, fill_value: Any, *_: Any, **__: Any) -> Any:
    (found := as_array(np.zeros(shape)))[...] = fill_value
    return found


@_rule()
def full_like(a: Any, fill_value: Any, *_: Any, shape: Any = None, **__: Any) -> Any:
    return full(as_array(a).shape if shape is None else shape, fill_value)


def _filled_like(value: float) -> Rule:
    return lambda a, *_, **options: full_like(a, value, **options)


FUNCTIONS.update(zeros_like=_filled_like(0), empty_like=_filled_like(0), ones_like=_filled_like(1))


@_rule()
def clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **named: Any) -> Any:
    low, high = named.get("min", a_min), named.get("max", a_max)
    found = np.maximum(as_array(a), -np.inf if low is None else as_array(low))
    return np.minimum(found, np.inf if high is None else as_array(high), out=out)


@_rule("round", "round_", "around")
def _round(a: Any, decimals: int = 0, out: Any = None) -> Any:
    return np.divide(np.rint(as_array(a) * 10.0**decimals), 10.0**decimals, out=out)


@_rule()
def cross(a: Any, b: Any, *, axis: int = -1) -> Any:
    """NumPy's own may choose floats for a product that is zero, and then store a Value there."""
    (x, y, z), (u, v, w) = (np.moveaxis(as_array(one), axis, 0) for one in (a, b))
    return np.stack([y * w - z * v, z * u - x * w, x * v - y * u], axis=axis)


@_rule()
def nan_to_num(x: Any, copy: bool = True, nan: float = 0.0, **limits: float) -> Any:
    x, most = as_array(x), np.finfo(np.float32).max.item()
    special = [np.isnan(x), x == np.inf, x == -np.inf]
    return select(special, [nan, limits.get("posinf", most), limits.get("neginf", -most)], x)


@_rule()
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return np.abs(as_array(a) - as_array(b)) <= atol + rtol * np.abs(as_array(b))


@_rule()
def allclose(*arguments: Any, **options: Any) -> Any:
    return np.all(isclose(*arguments, **options))


@_rule()
def count_nonzero(a: Any, axis: Any = None) -> Any:
    return np.sum(as_array(a) != 0, axis=axis)


@_rule()
def sinc(x: Any) -> Any:
    angle = np.pi * as_array(x)
    return where(angle == 0, 1.0, np.sin(angle) / angle)


@_rule()
def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = map(as_array, (x, xp, fp))
    found = fp[0] if left is None else left
    for i in range(len(xp) - 1):
        line = fp[i] + (x - xp[i]) * np.divide(fp[i + 1] - fp[i], xp[i + 1] - xp[i])
        found = where(x >= xp[i], line, found)
    return select([x > xp[-1], x == xp[-1]], [fp[-1] if right is None else right, fp[-1]], found)


@_rule()
def mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = np.sum(a := as_array(a), axis=axis, keepdims=keepdims)
    return total / (a.size // np.size(total))


@_rule()
def average(a: Any, axis: Any = None, weights: Any = 1.0) -> Any:
    a, weights = as_array(a), as_array(weights)
    if weights.ndim == 1 and a.ndim > 1:
        a, axis = np.moveaxis(a, axis, -1), -1
    return mean(a * weights, axis) / mean(weights + np.zeros(a.shape), axis)


@_rule()
def var(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    squares = np.square((a := as_array(a)) - mean(a, axis, keepdims=True))
    total = np.sum(squares, axis=axis, keepdims=keepdims)
    return total / (a.size // np.size(total) - ddof)


@_rule()
def std(*arguments: Any, **options: Any) -> Any:
    return np.sqrt(var(*arguments, **options))


@_rule()
def sort(a: Any, axis: int | None = -1) -> Any:
    found = (as_array(a).ravel() if axis is None else as_array(a)).copy()
    rows = np.moveaxis(found, axis or 0, 0)
    for end in range(1, len(rows)):
        for i in range(end, 0, -1):
            rows[i - 1], rows[i] = (
                np.minimum(*rows[i - 1 : i + 1]),
                np.maximum(*rows[i - 1 : i + 1]),
            )
    return found


@_rule()
def median(a: Any, axis: int | None = None) -> Any:
    rows = np.moveaxis(sort(a, axis), axis or 0, 0)
    return mean(rows[(len(rows) - 1) // 2 : len(rows) // 2 + 1], 0)


@_rule()
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, along = as_array(x), {"axis": axis, "keepdims": keepdims}
    is_matrix = x.ndim == 2 if axis is None else np.size(axis) == 2
    if ord in (None, "fro") or (ord == 2 and not is_matrix):
        return np.sqrt(np.sum(x * x, **along))
    if is_matrix and ord in (1, np.inf) and axis is None:
        return np.max(np.sum(np.abs(x), axis=0 if ord == 1 else 1))
    if is_matrix or ord == 0:
        refuse_function(f"norm with ord={ord}")
    if abs(ord) == np.inf:
        return (np.max if ord > 0 else np.min)(np.abs(x), **along)
    return np.sum(np.abs(x) ** ord, **along) ** (1 / ord)


@_rule()
def vector_norm(x: Any, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    return norm(as_array(x).ravel() if axis is None else x, ord, axis, keepdims)


def _square(a: Any, name: str) -> Any:
    a = as_array(a)
    if a.ndim != 2 or a.shape[0] != a.shape[1]:
        refuse(f"{name} can be traced for one square matrix, and not for the shape {a.shape}.")
    return a


def _triangulate(rows: Any) -> Any:
    """Gauss's elimination in place, with each run's own pivots. Returns the sign of its swaps."""
    sign: Any = 1.0
    for k in range(len(rows)):
        for i in range(k + 1, len(rows)):
            upper, lower = rows[k, k:], rows[i, k:]
            swaps = np.abs(lower[0]) > np.abs(upper[0])
            rows[k, k:], rows[i, k:] = where(swaps, lower, upper), where(swaps, upper, lower)
            sign = where(swaps, -sign, sign)
        for i in range(k + 1, len(rows)):
            factor = where(rows[k, k] == 0, 0.0, np.divide(rows[i, k], rows[k, k]))
            rows[i, k + 1 :] = rows[i, k + 1 :] - factor * rows[k, k + 1 :]
    return sign


@_rule()
def solve(a: Any, b: Any, **_: Any) -> Any:
    a, b = _square(a, "solve"), as_array(b)
    if not is_traced(a):
        return np.linalg.inv(plain(a)) @ b
    size = len(a)
    _triangulate(rows := np.column_stack([a, b]))
    found = rows[:, size:]
    for k in reversed(range(size)):
        known = sum(rows[k, j] * found[j] for j in range(k + 1, size))
        found[k] = (found[k] - known) / rows[k, k]
    return found.reshape(b.shape)


@_rule()
def inv(a: Any) -> Any:
    return solve(a, np.eye(len(_square(a, "inv"))))


@_rule()
def det(a: Any) -> Any:
    sign = _triangulate(rows := _square(a, "det").copy())
    return sign * np.prod(np.diag(rows))


@_rule()
def cholesky(a: Any) -> Any:
    lower = lifted(np.zeros((a := _square(a, "cholesky")).shape))
    for i, j in zip(*np.tril_indices(len(a)), strict=True):
        rest = a[i, j] - sum(lower[i, :j] * lower[j, :j])
        lower[i, j] = np.sqrt(rest) if i == j else np.divide(rest, lower[j, j])
    return lower


@_rule()
def multi_dot(arrays: Sequence[Any]) -> Any:
    return reduce(np.matmul, map(as_array, arrays))


@_rule()
def block_diag(*blocks: Any) -> Any:
    matrices = [np.atleast_2d(as_array(block)) for block in blocks]
    ends = np.cumsum([matrix.shape for matrix in matrices], axis=0)
    found = as_array(np.zeros(ends[-1]))
    for matrix, (row, column) in zip(matrices, ends, strict=True):
        found[row - len(matrix) : row, column - matrix.shape[1] : column] = matrix
    return found


@_rule()
def einsum(subscripts: str, *operands: Any, **_: Any) -> Any:
    terms, arrow, kept = subscripts.replace(" ", "").replace("...", "").partition("->")
    if not arrow:
        kept = "".join(sorted(letter for letter in terms if terms.count(letter) == 1)).strip(",")
    factors = list(zip(terms.split(","), map(as_array, operands), strict=True))
    lengths = {x: n for term, a in factors for x, n in zip(term, a.shape, strict=True)}
    found = as_array(np.zeros([lengths[letter] for letter in kept]))
    for position in np.ndindex(*lengths.values()):
        at = dict(zip(lengths, position, strict=True))
        entries = (a[tuple(at[letter] for letter in term)] for term, a in factors)
        found[tuple(at[letter] for letter in kept)] += reduce(np.multiply, entries)
    return lifted(found)
