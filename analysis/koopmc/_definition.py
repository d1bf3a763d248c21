"""A user's function with what its decorator says of it, and the way in which it is called."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from koopmc._command import InputError

Floats = NDArray[np.float64]
Shape = tuple[int, ...]

AMBIENCE: dict[str, Shape] = {"field": (3,), "sun": (3,), "sunlit": ()}
# In the order of the kernels' LawNow, Situation, MetricNow and BodyState.
NOW: dict[str, dict[str, Shape]] = {
    "controller": {
        "time": (),
        "period": (),
        "q": (4,),
        "w": (3,),
        "torque_limit": (3,),
        "nominal_inertia": (3, 3),
        "wheel_momentum": (3,),
        "new_goal": (),
        "withheld": (3,),
        "least_torque": (3,),
        "most_torque": (3,),
        **AMBIENCE,
    },
    "torque": {"time": (), "attitude": (4,), "rate": (3,), "inertia": (3, 3), **AMBIENCE},
    "metric": {
        "time": (),
        "period": (),
        "steady": (),
        "attitude": (4,),
        "rate": (3,),
        "q": (4,),
        "w": (3,),
        "torque": (3,),
        **AMBIENCE,
    },
    "lifting": {"q": (4,), "w": (3,)},
}
LIFTED_SIZES = range(7, 508)
TRUTHS = ("new_goal", "steady", "sunlit")
CHANGES_A_STATE = "it changes a state, which a torque must not. Return its rate instead."


class Misuse(TypeError):
    """The function does not give what its kind must."""


class Fields(SimpleNamespace):
    """`now` or `state`. A misspelt name is an error, and not a new field."""

    def _refuse(self, name: str) -> Any:
        raise AttributeError(f"there is no field '{name}'. There are: {', '.join(vars(self))}.")

    __getattr__ = _refuse

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value) if name in vars(self) else self._refuse(name)


@dataclass(frozen=True)
class Definition:
    kind: str
    function: Callable[..., Any]
    keys: dict[str, Floats]
    states: dict[str, Floats]
    options: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.function.__name__.lower()

    @property
    def place(self) -> str:
        return place_of(self.function)

    def shapes(self) -> dict[str, dict[str, Shape]]:
        """Of each kind of input."""
        declared = {"key": self.keys, "state": self.states}
        return {"now": NOW[self.kind]} | {
            kind: {name: value.shape for name, value in values.items()}
            for kind, values in declared.items()
        }

    def leading_arguments(self, now: Fields, state: Fields) -> tuple[Any, ...]:
        if self.kind == "lifting":
            return now.q, now.w
        return (now, state) if self.states else (now,)

    def call(self, inputs: Mapping[str, Mapping[str, Any]], array: Callable[..., Any]) -> list[Any]:
        """Its results as flat `array`s: its value, and then each state's next one or rate."""
        now, state = Fields(**inputs["now"]), Fields(**inputs["state"])
        given = self.function(*self.leading_arguments(now, state), **inputs["key"])
        if self.kind == "lifting":
            return [_lifted_state(given, array)]
        of_states: Mapping[str, Any] = vars(state)
        if self.kind == "torque":
            if any(of_states[name] is not first for name, first in inputs["state"].items()):
                raise Misuse(CHANGES_A_STATE)
            given, of_states = self._with_rates(given)
        what = "number" if self.kind == "metric" else "torque of three numbers"
        if given is None or isinstance(given, Mapping) or is_pair_with_mapping(given):
            raise Misuse(f"it must return one {what}, and nothing else.")
        if (value := array(given)).size != (1 if self.kind == "metric" else 3):
            hint = " Reduce it, as with np.max." if self.kind == "metric" else ""
            raise Misuse(f"it must return one {what}, and not the shape {value.shape}.{hint}")
        results = [value]
        for name, first in self.states.items():
            if (found := array(of_states[name])).shape not in (first.shape, ()):
                raise Misuse(f"the state '{name}' has the shape {first.shape}, not {found.shape}.")
            results.append(found + np.zeros(first.shape))
        return [array(result).ravel() for result in results]

    def _with_rates(self, given: Any) -> tuple[Any, Mapping[str, Any]]:
        torque, rates = given if is_pair_with_mapping(given) else (given, {})
        if set(rates) != set(self.states):
            wanted = ", ".join(f'"{name}": ...' for name in self.states)
            raise Misuse(f"it must return each state's rate too, as `return torque, {{{wanted}}}`.")
        return torque, rates


def _lifted_state(given: Any, array: Callable[..., Any]) -> Any:
    is_ragged = isinstance(given, list | tuple) and any(getattr(x, "ndim", 0) for x in given)
    if given is None or isinstance(given, Mapping) or is_ragged:
        raise Misuse("it must return one vector. Join its parts with np.concatenate.")
    if (z := array(given)).size not in LIFTED_SIZES or z.size not in z.shape:
        raise Misuse(
            f"it must return a vector of {LIFTED_SIZES[0]} to {LIFTED_SIZES[-1]} numbers, and not "
            f"the shape {z.shape}. Begin it with w and q."
        )
    return z.ravel()


def is_pair_with_mapping(given: Any) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping)


def split(flat: Any, shapes: Mapping[str, Shape]) -> dict[str, Any]:
    """Arrays of their own, and single numbers."""
    parts, first = {}, 0
    for name, shape in shapes.items():
        count = math.prod(shape)
        parts[name] = flat[first : first + count].reshape(shape).copy() if shape else flat[first]
        first += count
    return parts


def place_of(function: Callable[..., Any]) -> str:
    code = inspect.unwrap(function).__code__
    return f"{code.co_filename}:{code.co_firstlineno}: {function.__name__}"


def _checked_name(function: Callable[..., Any], name: Any) -> str:
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII)):
        raise InputError(
            f"{place_of(function)}: {name!r} becomes a key or a column, so it must be English "
            "letters, digits and _. Rename it."
        )
    return name


def _numbers(
    function: Callable[..., Any], kind: str, given: Mapping[str, Any]
) -> dict[str, Floats]:
    found = {}
    for name, value in given.items():
        numbers = np.array(value)
        if numbers.dtype.kind not in "fiu" or numbers.size == 0 or not np.isfinite(numbers).all():
            raise InputError(
                f"{place_of(function)}: the {kind} '{name}' must be a finite number or an array of "
                f"them, and not {value!r}. Use 1.0 and 0.0 for a switch, and keep anything else "
                "outside the function's arguments."
            )
        found[_checked_name(function, name)] = numbers.astype(float)
    return found


def defined(
    kind: str, function: Any, state: Mapping[str, Any] | None, **options: str
) -> Definition:
    if not inspect.isfunction(function):
        raise InputError(f"@define.{kind} takes a function, and its options only by their names.")
    _checked_name(function, function.__name__)
    if not isinstance(state, Mapping | None):
        raise InputError(f'{place_of(function)}: give its state as {{"name": np.zeros(3)}}.')
    parameters = inspect.signature(function).parameters.values()
    keys = {one.name: one.default for one in parameters if one.default is not one.empty}
    required = [one for one in parameters if one.name not in keys]
    if kind == "lifting" and (len(required) != 2 or required[0].name in ("w", "omega", "rate")):
        raise InputError(f"{place_of(function)}: it must take (q, w), in this order.")
    leading = "q, w" if kind == "lifting" else ("now, state" if state else "now")
    if len(required) != len(leading.split()) or any(
        one.kind not in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD) for one in required
    ):
        raise InputError(
            f"{place_of(function)}: it must take ({leading}), and then only keys with defaults. It "
            f"takes `state` only if @define.{kind}(state=...) declares one."
        )
    states = _numbers(function, "state", state or {})
    return Definition(kind, function, _numbers(function, "key", keys), states, options)


def definition_of(thing: Any) -> Definition | None:
    found = vars(thing).get("koopmc_definition") if inspect.isfunction(thing) else None
    return replace(found, function=thing) if found else None  # another decorator may wrap it
