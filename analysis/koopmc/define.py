"""Decorators that make a NumPy function for one run into a controller, torque, metric or lifting.

Its keyword defaults are its keys. It stays an ordinary function, which can be called and debugged.
docs/guides/own-functions.md has examples, and lists what `now` holds.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from koopmc._command import InputError
from koopmc._definition import Fields, defined, definition_of
from koopmc._tracing import sample_now

__all__ = ["arguments", "controller", "lifting", "metric", "torque"]

State = Mapping[str, ArrayLike] | None
_REDUCTIONS = ("max", "min", "mean", "rms", "integral", "last")


def _decorator(kind: str, function: Any, state: State, **options: str) -> Any:
    def decorate(plain: Any) -> Any:
        plain.koopmc_definition = defined(kind, plain, state, **options)
        return plain

    return decorate if function is None else decorate(function)


def controller(function: Any = None, /, *, state: State = None) -> Any:
    """It returns the torque to hold for one period, in N·m. It changes `state` in place."""
    return _decorator("controller", function, state)


def torque(function: Any = None, /, *, state: State = None) -> Any:
    """It returns a torque on the body, in N·m and body axes, and with a state, a dict of rates."""
    return _decorator("torque", function, state)


def metric(
    function: Any = None,
    /,
    *,
    reduce: str = "max",
    over: str = "all",
    unit: str = "",
    state: State = None,
) -> Any:
    """It returns a number at each step. `reduce` makes one of those `over` all or steady steps."""
    for name, given, choices in (
        ("reduce", reduce, _REDUCTIONS),
        ("over", over, ("all", "steady")),
    ):
        if given not in choices:
            raise InputError(f"{name}: {given!r} is not a choice here. Use {', '.join(choices)}.")
    return _decorator("metric", function, state, reduce=reduce, over=over, unit=str(unit))


def lifting(function: Any = None, /) -> Any:
    """It takes q and w, in rad/s, and returns z, the lifted state of a `koopman` controller."""
    return _decorator("lifting", function, None)


def arguments(function: Callable[..., Any], **now: ArrayLike) -> tuple[Any, ...]:
    """Sample arguments, to call it by hand: `law(*define.arguments(law, w=[0, 0, 1]))`."""
    definition = definition_of(function)
    if definition is None:
        raise InputError("arguments takes a function with one of the decorators of koopmc.define.")
    sample = Fields(**sample_now(definition.kind, 0))
    for name, value in now.items():
        setattr(sample, name, np.asarray(value, dtype=getattr(sample, name).dtype)[()])
    state = Fields(**{name: first.copy()[()] for name, first in definition.states.items()})
    return definition.leading_arguments(sample, state)
