"""NumPy's elementwise functions on single numbers, made from the graph's few operations.

A number here is a Node or a float. A truth is 1 or 0.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from koopmc._graph import PLAIN, Node

Number = Node | float


def _simplified(op: str, a: Number, b: Number, c: Number) -> Number | None:
    """Zeros and ones fill most constant matrices. So 0·x is 0, even where x is not finite."""

    def equals(x: Number, value: float) -> bool:
        return not isinstance(x, Node) and x == value

    if op == "select":
        return (b if a else c) if not isinstance(a, Node) else b if b is c else None
    if op == "multiply" and (equals(a, 0) or equals(b, 0)):
        return 0.0
    neutral = {"add": 0, "subtract": 0, "multiply": 1, "divide": 1}.get(op)
    if neutral is not None and equals(b, neutral):
        return a
    return b if op in ("add", "multiply") and equals(a, neutral or 0) else None


def apply(op: str, *operands: Number) -> Number:
    if not any(isinstance(x, Node) for x in operands):
        return float(PLAIN[op](*operands))
    simpler = _simplified(op, *(*operands, 2.0, 2.0)[:3])
    return Node(op, operands) if simpler is None else simpler


absolute, sqrt, rint, exp, log, tanh, atan, sin, cos = (
    partial(apply, op)
    for op in ("abs", "sqrt", "round", "exp", "log", "tanh", "atan", "sin", "cos")
)
add, subtract, multiply, divide, minimum, maximum = (
    partial(apply, op) for op in ("add", "subtract", "multiply", "divide", "minimum", "maximum")
)
less, less_equal, equal, select = (
    partial(apply, op) for op in ("less", "less_equal", "equal", "select")
)


def negative(x: Number) -> Number:
    return multiply(x, -1.0)


def square(x: Number) -> Number:
    return multiply(x, x)


def truth(x: Number) -> Number:
    return select(x, 1.0, 0.0)


def logical_not(x: Number) -> Number:
    return equal(x, 0.0)


def with_sign_of(size: Number, x: Number) -> Number:
    return select(less(x, 0.0), negative(size), size)


def floor(x: Number) -> Number:
    return subtract(nearest := rint(x), less(x, nearest))


def ceil(x: Number) -> Number:
    return add(nearest := rint(x), less(nearest, x))


def trunc(x: Number) -> Number:
    return with_sign_of(floor(absolute(x)), x)


def log1p(x: Number) -> Number:
    """The quotient makes up for the rounding of 1 + x."""
    rounded = subtract(whole := add(x, 1.0), 1.0)
    near = select(equal(rounded, 0.0), x, multiply(log(whole), divide(x, rounded)))
    return select(less(x, 1.0), near, log(whole))


def expm1(x: Number) -> Number:
    half = tanh(multiply(x, 0.5))
    near = divide(add(half, half), subtract(1.0, half))
    return select(less(absolute(x), 1.0), near, subtract(exp(x), 1.0))


def sinh(x: Number) -> Number:
    grown = expm1(absolute(x))
    return with_sign_of(multiply(0.5, add(grown, divide(1.0, add(1.0, divide(1.0, grown))))), x)


def arcsinh(x: Number) -> Number:
    size = absolute(x)
    rest = divide(square(size), add(1.0, sqrt(add(1.0, square(size)))))
    return with_sign_of(log1p(add(size, rest)), x)


def arctan2(y: Number, x: Number) -> Number:
    angle = atan(select(equal(y, 0.0), 0.0, divide(absolute(y), absolute(x))))
    return with_sign_of(select(less(x, 0.0), subtract(math.pi, angle), angle), y)


def power(x: Number, y: Number) -> Number:
    if not isinstance(y, Node) and abs(y) <= 64 and 2 * y == int(2 * y):
        factors = [x] * int(abs(y)) + [sqrt(x)] * (y != int(y))
        product = reduce(multiply, factors) if factors else 1.0
        return divide(1.0, product) if y < 0 else product
    size = select(equal(y, 0.0), 1.0, exp(multiply(y, log(absolute(x)))))
    half = multiply(y, 0.5)
    signed = select(equal(half, rint(half)), size, negative(size))
    return select(less(x, 0.0), select(equal(y, rint(y)), signed, math.nan), size)


def _or_the_other(extreme: Callable[..., Number], a: Number, b: Number) -> Number:
    return select(equal(a, a), select(equal(b, b), extreme(a, b), a), b)


# By the name of the ufunc. These give truths.
TESTS: dict[str, Callable[..., Number]] = {
    "less": less,
    "less_equal": less_equal,
    "greater": lambda a, b: less(b, a),
    "greater_equal": lambda a, b: less_equal(b, a),
    "equal": equal,
    "not_equal": lambda a, b: logical_not(equal(a, b)),
    "logical_not": logical_not,
    "logical_and": lambda a, b: select(a, truth(b), 0.0),
    "logical_or": lambda a, b: select(a, 1.0, truth(b)),
    "logical_xor": lambda a, b: select(a, logical_not(b), truth(b)),
    "signbit": lambda x: less(x, 0.0),
    "isnan": lambda x: logical_not(equal(x, x)),
    "isinf": lambda x: equal(absolute(x), math.inf),
    "isfinite": lambda x: less(absolute(x), math.inf),
}
# What these mean where every operand is a truth.
OF_TRUTHS = {
    "invert": "logical_not",
    "bitwise_and": "logical_and",
    "bitwise_or": "logical_or",
    "bitwise_xor": "logical_xor",
    "add": "logical_or",
    "multiply": "logical_and",
    "maximum": "logical_or",
    "minimum": "logical_and",
}
RULES: dict[str, Callable[..., Any]] = {
    **{op: partial(apply, op) for op in ("sqrt", "exp", "log", "tanh", "sin", "cos")},
    **{op: partial(apply, op) for op in ("add", "subtract", "multiply", "minimum", "maximum")},
    **{rule.__name__: rule for rule in (negative, square, floor, ceil, trunc, log1p, expm1)},
    **{rule.__name__: rule for rule in (sinh, arcsinh, arctan2, power)},
    **dict.fromkeys(("absolute", "fabs"), absolute),
    **dict.fromkeys(("divide", "true_divide"), divide),
    **dict.fromkeys(("positive", "conjugate"), lambda x: x),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: multiply(x, math.pi / 180)),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: multiply(x, 180 / math.pi)),
    "rint": rint,
    "float_power": power,
    "reciprocal": lambda x: divide(1.0, x),
    "sign": lambda x: select(less(0.0, x), 1.0, select(less(x, 0.0), -1.0, x)),
    "copysign": lambda a, b: with_sign_of(absolute(a), b),
    "heaviside": lambda x, at_zero: select(equal(x, 0.0), at_zero, less(0.0, x)),
    "clip": lambda x, low, high: minimum(maximum(x, low), high),
    "fmin": partial(_or_the_other, minimum),
    "fmax": partial(_or_the_other, maximum),
    "floor_divide": lambda a, b: floor(divide(a, b)),
    "remainder": lambda a, b: subtract(a, multiply(floor(divide(a, b)), b)),
    "fmod": lambda a, b: subtract(a, multiply(trunc(divide(a, b)), b)),
    "hypot": lambda a, b: sqrt(add(square(a), square(b))),
    "cbrt": lambda x: with_sign_of(exp(divide(log(absolute(x)), 3.0)), x),
    "exp2": lambda x: exp(multiply(x, math.log(2))),
    "log2": lambda x: divide(log(x), math.log(2)),
    "log10": lambda x: divide(log(x), math.log(10)),
    "logaddexp": lambda a, b: add(maximum(a, b), log1p(exp(negative(absolute(subtract(a, b)))))),
    "expit": lambda x: divide(1.0, add(1.0, exp(negative(x)))),
    "tan": lambda x: divide(sin(x), cos(x)),
    "arctan": atan,
    "arcsin": lambda x: atan(divide(x, sqrt(multiply(subtract(1.0, x), add(1.0, x))))),
    "arccos": lambda x: multiply(2.0, atan(sqrt(divide(subtract(1.0, x), add(1.0, x))))),
    "cosh": lambda x: multiply(0.5, add(exp(x), exp(negative(x)))),
    "arccosh": lambda x: arcsinh(multiply(sqrt(subtract(x, 1.0)), sqrt(add(x, 1.0)))),
    "arctanh": lambda x: with_sign_of(
        multiply(0.5, log1p(divide(multiply(2.0, absolute(x)), subtract(1.0, absolute(x))))), x
    ),
}
