"""Traces a user's function into what `plugins` takes, and checks the graph against the function."""

import inspect
import math
import textwrap
import traceback
from contextlib import suppress
from typing import Any

import numpy as np

from koopmc import _graph, _traced
from koopmc._command import InputError
from koopmc._definition import CHANGES_A_STATE, NOW, TRUTHS, Definition, Floats, Misuse, split
from koopmc._stand_ins import functions_behind, is_users, standing_in

_SAMPLES = 12
_MOST_SOURCE = 100_000  # characters


def located(error: BaseException, fallback: str) -> str:
    """With the last line of the user's own on the way to it."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [one for one in frames if is_users(one.filename) or one.filename in fallback]
    is_ours = isinstance(error, _traced.Untraceable | Misuse)
    problem = str(error) if is_ours else f"{type(error).__name__}: {error}"
    if not own:
        return f"{fallback}: {problem}"
    line = f"`{own[-1].line}`: " if own[-1].line else ""
    return f"{own[-1].filename}:{own[-1].lineno}: {line}{problem}"


def _graph_of(definition: Definition) -> _graph.Graph:
    inputs = {}
    for kind, shapes in definition.shapes().items():
        count = sum(map(math.prod, shapes.values()))
        flat = [_traced.Value(_graph.Node(kind, (i,))) for i in range(count)]
        inputs[kind] = split(_traced.as_array(flat), shapes)
    for name in inputs["now"].keys() & TRUTHS:
        inputs["now"][name].is_truth = True
    _traced.latest.refusal = None
    try:
        with standing_in(definition.function):
            results = definition.call(inputs, _traced.as_array)
        if (
            _traced.latest.refusal
        ):  # it caught the error, and went another way than it will in flight
            raise _traced.Untraceable
        return _graph.Graph([_traced.number_of(x) for result in results for x in result])
    except Exception as error:
        if isinstance(error, IndexError) and "arrays used as indices" in str(error):
            _traced.latest.refusal = _traced.INDEX
        refusal = _traced.latest.refusal
        cause = _traced.Untraceable(refusal) if refusal else error
        cause.__traceback__ = error.__traceback__
        raise InputError(located(cause, definition.place)) from error


def sample_now(kind: str, index: int) -> dict[str, Any]:
    """Plausible values, far from the goal and near it by turns. The first is at t = 0."""
    random = np.random.default_rng(index)
    size = 10.0 ** -(index % 3)

    def vector(length: float) -> Floats:
        return length * random.normal(size=3)

    def attitude() -> Floats:
        q = np.array([random.normal(), *vector(size)])
        return q / np.linalg.norm(q)

    skew = random.normal(size=(3, 3))
    inertia, limit = 400 * np.eye(3) + 20 * skew @ skew.T, random.uniform(10, 30, 3)
    known = {
        "time": np.float64(0.1 * index**3),
        "period": np.float64(0.1),
        **{name: attitude() for name in ("q", "attitude")},
        **{name: vector(0.1 * size) for name in ("w", "rate")},
        **{name: vector(size) for name in ("wheel_momentum", "withheld", "torque")},
        **dict.fromkeys(("inertia", "nominal_inertia"), inertia),
        **dict.fromkeys(TRUTHS, np.bool_(index % 4 == 3)),
        **{"torque_limit": limit, "least_torque": -limit, "most_torque": limit.copy()},
        "field": 2e-5 * random.normal(size=3),
        "sun": (toward := random.normal(size=3)) / np.linalg.norm(toward),
        "sunlit": np.bool_(index % 3 != 2),
    }
    return {name: known[name] for name in NOW[kind]}


def _flat(values: Any) -> Floats:
    return np.concatenate([[], *map(np.ravel, values)])


def _plain_calls(definition: Definition) -> tuple[dict[str, Floats], Floats]:
    """The function's own inputs and results, as [position][sample]."""
    shapes, random = definition.shapes(), np.random.default_rng(0)
    first = state = _flat(definition.states.values())
    samples = []
    for index in range(_SAMPLES):
        now = sample_now(definition.kind, index)
        keys = _flat(definition.keys.values()) * (1 + index % 2 * random.uniform(-0.1, 0.1))
        flat = {"now": _flat(now.values()), "key": keys, "state": state}
        inputs = {"now": now} | {kind: split(flat[kind], shapes[kind]) for kind in ("key", "state")}
        try:
            results = _flat(definition.call(inputs, lambda x: np.array(x, dtype=float)))
        except np.linalg.LinAlgError:
            continue
        except Exception as error:
            raise InputError(located(error, definition.place)) from error
        if definition.kind == "torque":
            if not np.array_equal(_flat(inputs["state"].values()), state):
                raise InputError(f"{definition.place}: {CHANGES_A_STATE}")
            state = first + 0.1 * random.normal(size=first.size)
        else:
            state = results[results.size - first.size :] if np.isfinite(results).all() else first
        samples.append((flat, results))
    if not any(np.isfinite(results).all() for _, results in samples):
        raise InputError(f"{definition.place}: it gives no finite result for ordinary inputs.")
    by_kind = {kind: np.array([flat[kind] for flat, _ in samples]).T for kind in shapes}
    return by_kind, np.array([results for _, results in samples]).T


def _check(definition: Definition, graph: _graph.Graph) -> None:
    inputs, wanted = _plain_calls(definition)
    found = graph.evaluate(inputs)
    # Rounding may grow within the function, and a nudge to its inputs shows by how much.
    random = np.random.default_rng(0)
    nudged = {kind: x * (1 + 1e-13 * random.normal(size=x.shape)) for kind, x in inputs.items()}
    sensitivity = np.nan_to_num(np.abs(graph.evaluate(nudged) - found), posinf=0)
    size = np.where(np.isfinite(wanted), np.abs(wanted), 0)
    allowed = 1e-7 * size + 1e-12 * size.max(axis=0) + 1e-15
    allowed += np.minimum(1e3 * sensitivity, 1e-3 * size)
    wrong = np.argwhere(np.isfinite(wanted) & ~(np.abs(found - wanted) <= allowed))
    if len(wrong):
        at = tuple(wrong[0])
        raise InputError(
            f"{definition.place}: traced, it gives {found[at]:.9g} where the function gives "
            f"{wanted[at]:.9g}. It must depend on `now`, its state and its keys alone: keep what "
            "it remembers in `state`, draw no random numbers, change no array outside it, and "
            "compute in float64."
        )


def _source_of(definition: Definition) -> str:
    """For people to read: the function and its helpers, where Python still has their text."""
    parts = []
    for function in functions_behind(definition.function):
        if function is definition.function or is_users(function.__code__.co_filename):
            with suppress(OSError):
                parts.append(textwrap.dedent(inspect.getsource(function)))
    return _printable("\n".join(dict.fromkeys(parts)).expandtabs()[:_MOST_SOURCE])


def _printable(text: str) -> str:
    return "".join(x if x.isprintable() or x == "\n" else " " for x in text)


def traced(definition: Definition) -> dict[str, Any]:
    """docs/reference/results-file.md describes it."""
    with np.errstate(all="ignore"):
        graph = _graph_of(definition)
        _check(definition, graph)

    def variables(declared: dict[str, Floats]) -> list[dict[str, Any]]:
        return [
            {"name": name, "shape": value.shape, "values": value.ravel().tolist()}
            for name, value in declared.items()
        ]

    return {
        "version": _graph.VERSION,
        "kind": definition.kind,
        "name": definition.name,
        "help": _printable((inspect.getdoc(definition.function) or "").partition("\n")[0]),
        "keys": variables(definition.keys),
        "states": variables(definition.states),
        **{name: _printable(value) for name, value in definition.options.items()},
        **({"size": len(graph.results)} if definition.kind == "lifting" else {}),
        "graph": graph.text(),
        "source": _source_of(definition),
    }
