"""What each arithmetic instruction computes, on arrays of lanes."""

from collections.abc import Callable
from typing import Any

import numpy as np

Function = Callable[..., Any]

_COMPARISONS: dict[str, Function] = {
    "eq": np.equal,
    "ne": lambda a, b: (a < b) | (a > b),
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
}
_PLAIN: dict[str, Function] = {
    "abs": np.abs,
    "add": np.add,
    "and": np.bitwise_and,
    "copysign": lambda sign, size: np.copysign(size, sign),
    "cvt": np.asarray,
    "cvta": np.asarray,
    # NumPy has no fused multiply-add; a wider product is as good to within rounding.
    "fma": lambda a, b, c: np.multiply(a, b, dtype=np.longdouble) + c,
    "max": np.fmax,
    "min": np.fmin,
    "mov": np.asarray,
    "neg": np.negative,
    "not": np.invert,
    "or": np.bitwise_or,
    "rcp": np.reciprocal,
    "rem": np.fmod,
    "selp": lambda a, b, first: np.where(first, a, b),
    "shl": lambda a, places: a << places.astype(a.dtype),
    "shr": lambda a, places: a >> places.astype(a.dtype),
    "sqrt": np.sqrt,
    "sub": np.subtract,
    "xor": np.bitwise_xor,
}


def dtype_of(suffix: str) -> np.dtype[Any]:
    if suffix == "pred":
        return np.dtype(bool)
    return np.dtype({"b": "u", "s": "i"}.get(suffix[0], suffix[0]) + str(int(suffix[1:]) // 8))


def signature(name: str, suffixes: list[str]) -> list[str]:
    """The types of the result and of up to three arguments."""
    own = suffixes[-1]
    if "wide" in suffixes:
        wide = f"{own[0]}{2 * int(own[1:])}"
        return [wide, own, own, wide]
    return {
        "cvt": suffixes[-2:],
        "selp": [own, own, own, "pred"],
        "setp": ["pred", own, own],
        "shl": [own, own, "u32"],
        "shr": [own, own, "u32"],
    }.get(name, [own] * 4)


def function(name: str, suffixes: list[str]) -> Function:
    if name == "setp":
        compare = _COMPARISONS[suffixes[0][:2]]
        if suffixes[0].endswith("u"):
            return lambda a, b: compare(a, b) | np.isnan(a) | np.isnan(b)
        return compare
    if name in ("mul", "mad"):
        multiply = _product(suffixes)
        return multiply if name == "mul" else lambda a, b, c: multiply(a, b) + c
    if name == "div":
        return np.divide if suffixes[-1][0] == "f" else lambda a, b: (a - np.fmod(a, b)) // b
    if name == "cvt" and suffixes[0] == "rni":
        return np.rint
    return _PLAIN[name]


def _product(suffixes: list[str]) -> Function:
    if suffixes[0] not in ("wide", "hi"):
        return np.multiply
    bits = int(suffixes[-1][1:])
    wide = dtype_of(f"{suffixes[-1][0]}{2 * bits}")
    if suffixes[0] == "wide":
        return lambda a, b: np.multiply(a, b, dtype=wide)
    return lambda a, b: np.multiply(a, b, dtype=wide) >> wide.type(bits)
