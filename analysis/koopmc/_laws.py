"""Controllers that are Python functions. They are called on the thread that gave them."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from koopmc._command import InputError, KoopmcError

if TYPE_CHECKING:
    from koopmc import _core

Array = NDArray[np.float64]
Law = Callable[..., ArrayLike]  # of t, q and w, and of what it names of _TOLD
_TOLD: dict[str, Callable[["_core.Simulator"], Any]] = {
    "withheld": lambda batch: np.nan_to_num(batch.withheld()),
    "detumbling": lambda batch: batch.detumbling()[:, 0] > 0,
}


def time_of(simulator: "_core.Simulator") -> float:
    """Three steps of 0.1 s are 0.3 s."""
    return float(f"{simulator.steps_done * simulator.period:.12g}")


def as_torques(given: Any, runs: int, source: str) -> Array:
    """One row alone is refused too: NumPy would give it to every run."""
    try:
        torques = np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{source} no array of numbers: {error}") from None
    if torques.shape != (runs, 3) or torques.dtype.kind not in "fiu":
        found = "None" if given is None else f"{torques.dtype} in the shape {torques.shape}"
        raise InputError(f"{source} {found}. It must be real torques in the shape ({runs}, 3).")
    return np.ascontiguousarray(torques, dtype=float)


def _parameters_of(law: Law) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(law).parameters
    except (TypeError, ValueError):  # a compiled function may have no signature
        return {}


def _defaults_of(law: Law) -> list[tuple[str, float]]:
    """Those that are floats. A whole number may be a count, so it needs a range of its own."""
    return [
        (name.lower(), one.default)
        for name, one in _parameters_of(law).items()
        if isinstance(one.default, float) and abs(one.default) < 1e14 and name not in _TOLD
    ]


def _keywords(name: str, law: Law, given: list[tuple[str, float]]) -> dict[str, float]:
    """The configuration's keys are in lower case."""
    parameters = _parameters_of(law)
    names = {own.lower(): own for own in list(parameters)[3:]}
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    for key, _ in given:
        if key not in names and not takes_any:
            raise InputError(f"parameters.{key}: the law '{name}' has no such keyword argument.")
    return {names.get(key, key): value for key, value in given}


def _fly(name: str, law: Law, simulator: "_core.Simulator") -> None:
    asked = [one for one in _TOLD if one in _parameters_of(law)]
    keywords = _keywords(name, law, simulator.parameters)
    while simulator.steps_done < simulator.steps:
        t, q, w = time_of(simulator), simulator.attitudes(), simulator.rates()
        # A failed run is shown at rest, so that its NaN cannot upset the law for the others.
        if not np.isfinite(w.sum() + q.sum()):
            failed = ~np.isfinite(w.sum(axis=1) + q.sum(axis=1))
            q[failed], w[failed] = (1, 0, 0, 0), 0
        told = {one: _TOLD[one](simulator) for one in asked}
        try:
            torques = law(t, q, w, **told, **keywords)
        except Exception as error:
            raise KoopmcError(
                f"The controller '{name}' raised {type(error).__name__} at t = {t:g} s: {error}"
            ) from error
        simulator.step(
            as_torques(torques, simulator.runs, f"At t = {t:g} s the controller '{name}' returned")
        )


class Laws:
    """The library's thread lends each batch, and waits while the caller's thread flies it."""

    def __init__(self, laws: Mapping[str, Law] | None = None) -> None:
        self._laws = dict(laws or {})
        for name, law in self._laws.items():
            if not (isinstance(name, str) and name.strip() and callable(law)):
                raise InputError(
                    f"controllers: {name!r} must be a name, with a function law(t, q, w). The "
                    "other controllers belong in the configuration."
                )
        self._requests: SimpleQueue[tuple[str, Any, SimpleQueue[bool]] | None] = SimpleQueue()

    def __bool__(self) -> bool:
        return bool(self._laws)

    def offer_to(self, call: "_core.Call") -> None:
        for name, law in self._laws.items():
            call.add_law(name, partial(self._lend, name), _defaults_of(law))

    def _lend(self, name: str, simulator: "_core.Simulator") -> bool:
        answer: SimpleQueue[bool] = SimpleQueue()
        self._requests.put((name, simulator, answer))
        return answer.get()

    def wake(self) -> None:
        self._requests.put(None)

    def serve(self, seconds: float, refuse: bool = False) -> None:
        """Waits up to so long for a batch, or for `wake`."""
        try:
            request = self._requests.get(timeout=seconds)
        except Empty:
            return
        if request is None:
            return
        name, simulator, answer = request
        flown = False
        try:
            if not refuse:
                _fly(name, self._laws[name], simulator)
                flown = True
        finally:
            answer.put(flown)
