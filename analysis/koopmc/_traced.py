"""What stands in for numbers and arrays while a function is traced."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from koopmc import _elementwise as rules
from koopmc._graph import Node

# NumPy's functions that need rules of their own, by their names; _array_functions.py has them.
FUNCTIONS: dict[str, Callable[..., Any]] = {}
# These write into an argument, or may give a view of one, so they never get a copy.
_IN_PLACE = {
    "fill_diagonal",
    "copyto",
    "put",
    "reshape",
    "ravel",
    "transpose",
    "squeeze",
    "asarray",
}
_JOINING = {"concatenate", "stack", "hstack", "vstack", "dstack", "column_stack"}
_PRODUCTS = {"matrix_power", "outer", "trace", "matmul", "vecdot"}  # of np.linalg

BRANCH = (
    "A traced value cannot decide an `if`, a `while`, `and`, `or`, `not`, min() or max(), since "
    "each run has its own. Write np.where(condition, a, b), np.minimum or np.maximum, join "
    "conditions with &, | and ~, and give a loop a fixed length."
)
TO_FLOAT = (
    "A traced value cannot become a Python number, since each run has its own. Leave out float() "
    "and int(), and use np.sqrt in place of math.sqrt. To assign into an array, make it within the "
    "function, with np.zeros or np.array."
)
INDEX = (
    "A traced value cannot be an index, a mask or a count, since each run has its own. Write "
    "np.where(condition, a, b), or np.interp for a table. A count must be a constant, and not a "
    "key."
)

latest = threading.local()  # its `refusal`, which NumPy may report as another error


class Untraceable(TypeError):
    """Says what to write instead."""


def refuse(rewrite: str) -> NoReturn:
    latest.refusal = rewrite
    raise Untraceable(rewrite)


def refuse_function(name: str) -> NoReturn:
    refuse(
        f"{name} cannot take a traced value. Write it with NumPy's elementary functions and "
        "np.where; docs/guides/own-functions.md lists what can be traced."
    )


class Value(NDArrayOperatorsMixin):
    """One number that differs between runs or steps. It acts as a NumPy scalar."""

    __slots__ = ("node", "is_truth")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, node: Node, is_truth: bool = False) -> None:
        self.node = node
        self.is_truth = is_truth

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if options.get("out", [None])[0] is self:  # x += y gives a new number
            del options["out"]
        return call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return call_function(function, arguments, options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(as_array(self), name)

    def __getitem__(self, index: Any) -> Any:
        return as_array(self)[index]

    def __iter__(self) -> NoReturn:
        raise TypeError("a single number is not iterable")

    def __round__(self, digits: int = 0) -> Any:
        return np.round(self, digits)

    def __bool__(self) -> NoReturn:
        refuse(BRANCH)

    def __float__(self) -> NoReturn:
        refuse(TO_FLOAT)

    __int__ = __float__

    def __index__(self) -> NoReturn:
        refuse(INDEX)

    def __format__(self, form: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "<traced>"


class Array(np.ndarray):
    """Of Values and plain numbers."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return call_function(function, arguments, options)

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(refuse(INDEX) if is_traced(index) else index)

    def __setitem__(self, index: Any, given: Any) -> None:
        super().__setitem__(refuse(INDEX) if is_traced(index) else index, _objects(given)[()])

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))

    def __str__(self) -> str:
        return str(self.view(np.ndarray))

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:  # type: ignore[override]
        kind = np.dtype(dtype).kind
        if not is_traced(self):
            return lifted(plain(self).astype(float if kind == "O" else dtype))
        return self != 0 if kind == "b" else np.trunc(1.0 * self) if kind in "iu" else 1.0 * self


def _as_method(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *arguments, **options: function(self, *arguments, **options)


for _name in ("mean", "var", "std", "round", "clip", "argmax", "argmin", "argsort"):
    setattr(Array, _name, _as_method(getattr(np, _name)))


def _leaves(thing: Any) -> Iterator[Any]:
    if isinstance(thing, list | tuple):
        for part in thing:
            yield from _leaves(part)
    elif isinstance(thing, np.ndarray) and thing.dtype == object:
        yield from thing.flat
    else:
        yield thing


def is_traced(thing: Any) -> bool:
    return any(isinstance(leaf, Value) for leaf in _leaves(thing))


def _objects(thing: Any) -> Any:
    """As NumPy's own array of objects, on which nothing here is called again."""
    if isinstance(thing, Value):
        (single := np.empty((), object))[()] = thing
        return single
    if isinstance(thing, list | tuple) and thing:
        return np.stack([_objects(part) for part in thing])
    return np.asarray(thing).astype(object, copy=False)


def as_array(thing: Any) -> Any:
    return _objects(thing).view(Array)


def _mapped(change: Callable[[Any], Any], thing: Any) -> Any:
    if type(thing) in (list, tuple):
        return type(thing)(_mapped(change, part) for part in thing)
    if type(thing) is dict:
        return {key: _mapped(change, part) for key, part in thing.items()}
    return change(thing)


def plain(thing: Any) -> Any:
    """Of something that holds no Value: with floats in place of its objects."""

    def change(one: Any) -> Any:
        if isinstance(one, Array):
            return one.view(np.ndarray).astype(float)
        return float if isinstance(one, np.dtype) and one.kind == "O" else one

    return _mapped(change, thing)


def lifted(thing: Any) -> Any:
    """Arrays of floats become Arrays, so that a traced value can be assigned into them."""

    def change(one: Any) -> Any:
        if not isinstance(one, np.ndarray) or one.dtype.kind not in "fO":
            return one
        return as_array(one) if one.ndim else one[()]

    return _mapped(change, thing)


def number_of(element: Any) -> rules.Number:
    return element.node if isinstance(element, Value) else float(element)


def _element(number: rules.Number, is_truth: bool) -> Any:
    if isinstance(number, Node):
        return Value(number, is_truth)
    return np.bool_(number) if is_truth else number


def _is_truth(element: Any) -> bool:
    return element.is_truth if isinstance(element, Value) else isinstance(element, bool | np.bool_)


def _apply(name: str, *elements: Any) -> Any:
    if name in rules.OF_TRUTHS and all(map(_is_truth, elements)):
        name = rules.OF_TRUTHS[name]
    rule = rules.TESTS.get(name) or rules.RULES.get(name) or refuse_function(name)
    return _element(rule(*map(number_of, elements)), name in rules.TESTS)


def _choose(condition: Any, a: Any, b: Any) -> Any:
    chosen = rules.select(*map(number_of, (condition, a, b)))
    return _element(chosen, _is_truth(a) and _is_truth(b))


def _each(function: Callable[..., Any], inputs: Any) -> Any:
    spread = np.broadcast(*map(_objects, inputs))
    found = np.empty(spread.size, object)
    for i, elements in enumerate(spread):
        found[i] = function(*elements)
    return found.reshape(spread.shape)


def where(condition: Any, a: Any, b: Any) -> Any:
    return lifted(_each(_choose, (condition, a, b)))


def _reduced(ufunc: np.ufunc, method: str, values: Any, options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    values = _objects(values)
    if name in ("add", "multiply"):  # truths are counted
        values = _each(lambda x: _element(number_of(x), False), [values])
    if name.startswith("logical"):
        values = _each(partial(_apply, name), [values, ufunc.identity])
    if (mask := options.pop("where", True)) is not True:
        values = _each(_choose, (mask, values, options.get("initial", ufunc.identity)))
    if ufunc.identity is not None and method == "reduce":
        options.setdefault("initial", ufunc.identity)
    kept = {key: value for key, value in options.items() if key != "dtype"}
    pairwise = np.frompyfunc(partial(_apply, name), 2, 1, identity=None)
    return getattr(pairwise, method)(values, **kept)


def _product(name: str, a: Any, b: Any) -> Any:
    if name == "matmul":
        return np.matmul(_objects(a), _objects(b))
    a, b = as_array(a), as_array(b)
    if name == "vecmat":
        return (a[..., None] * b).sum(axis=-2)
    return (a * (b[..., None, :] if name == "matvec" else b)).sum(axis=-1)


def call_ufunc(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if method == "__call__" and not options and not any(map(_is_container, inputs)):
        return _apply(name, *inputs)  # much sooner
    out, *_ = options.pop("out", [None])
    mask = options.pop("where", True) if method == "__call__" else True
    if method == "at" or ufunc.nout != 1:
        refuse_function(f"{name}.at" if method == "at" else name)
    elif not is_traced([inputs, options.get("where"), options.get("initial")]):
        found = getattr(ufunc, method)(*plain(inputs), **plain(options))
    elif method in ("reduce", "accumulate"):
        found = _reduced(ufunc, method, inputs[0], options)
    elif method == "outer":
        a, b = map(_objects, inputs)
        found = _each(partial(_apply, name), (a[(..., *[None] * b.ndim)], b))
    elif ufunc.signature:
        found = _product(name, *inputs) if not options else refuse_function(f"{name} with options")
    else:
        found = _each(partial(_apply, name), inputs)
    if out is None:
        return lifted(found)
    if mask is not True:
        found = where(mask, found, out)
    if out.dtype != object and is_traced(found):  # so that `constant += traced` gives a new array
        return lifted(np.broadcast_to(_objects(found), out.shape).copy())
    out[...] = found
    return out


def _is_container(thing: Any) -> bool:
    return isinstance(thing, list | tuple | np.ndarray)


def call_function(function: Any, arguments: Any, options: dict[str, Any]) -> Any:
    """Any function of NumPy's or SciPy's. Most work on objects as they are."""
    name = getattr(function, "__name__", "")
    if not is_traced([arguments, list(options.values())]):
        writes = name in _IN_PLACE and any(isinstance(one, Array) for one in arguments[:1])
        if not writes and options.get("out") is None:
            return lifted(function(*plain(arguments), **plain(options)))
    if name in FUNCTIONS:
        return FUNCTIONS[name](*arguments, **options)
    needs_floats = getattr(function, "__module__", "").startswith(("numpy.linalg", "numpy.fft"))
    if not hasattr(function, "_implementation") or (needs_floats and name not in _PRODUCTS):
        refuse_function(name)
    if name in _JOINING:
        given = [[as_array(part) for part in arguments[0]], *arguments[1:]]
    else:
        given = [as_array(x) if is_traced(x) and name != "block" else x for x in arguments]
    options = {key: value for key, value in options.items() if key != "dtype"}
    return lifted(function._implementation(*given, **options))
