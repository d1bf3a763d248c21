"""While a function is traced, its code sees a NumPy whose arrays can hold traced values.

NumPy tells nobody of np.zeros(3), or of a list of traced values. So the names by which the user's
code reaches NumPy are rebound for that while. NumPy itself is not touched, and nor is what other
threads get.
"""

import builtins
import inspect
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from koopmc import _array_functions  # noqa: F401
from koopmc._traced import as_array, call_function, is_traced, lifted

_LIBRARIES = ("numpy", "scipy")
_INSTALLED = (
    *(sysconfig.get_path(part) for part in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
)
_one_at_a_time = threading.RLock()
_thread = threading.local()


def _is_tracing() -> bool:
    return getattr(_thread, "is_tracing", False)


def _package_of(thing: Any) -> str:
    name = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", "")
    return str(name).partition(".")[0]


class _StandIn:
    """For a module of NumPy's or SciPy's, one of their functions, or np.r_."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._real, name)
        if not _is_tracing():
            return found
        if isinstance(self._real, np.ufunc) and name in ("reduce", "accumulate", "outer"):
            return partial(self._call_ufunc, name)
        return stand_in(found)

    def __getitem__(self, parts: Any) -> Any:
        if not _is_tracing():
            return self._real[parts]
        listed = parts if isinstance(parts, tuple) else (parts,)
        return lifted(
            self._real[tuple(np.asarray(as_array(x)) if is_traced(x) else x for x in listed)]
        )

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if not _is_tracing():
            return self._real(*arguments, **options)
        if isinstance(self._real, np.ufunc):
            return self._call_ufunc("__call__", *arguments, **options)
        return call_function(self._real, arguments, options)

    def _call_ufunc(self, method: str, *arguments: Any, **options: Any) -> Any:
        given = [
            as_array(x) if isinstance(x, list | tuple) and is_traced(x) else x for x in arguments
        ]
        return lifted(getattr(self._real, method)(*given, **options))


def stand_in(thing: Any) -> Any:
    """The thing itself, unless it is NumPy's or SciPy's. Their classes stay, for isinstance."""
    if type(thing) is _StandIn:
        return thing
    is_function = inspect.isroutine(thing) or type(thing) is type(np.concatenate)
    is_theirs = (is_function or isinstance(thing, ModuleType)) and _package_of(thing) in _LIBRARIES
    if is_theirs or isinstance(thing, np.ufunc) or thing is np.r_ or thing is np.c_:
        return _StandIn(thing)
    return thing


def is_users(path: str) -> bool:
    """Of a source file: neither an installed library's, nor KoopMC's."""
    return not path.startswith((*_INSTALLED, __file__.removesuffix("_stand_ins.py"), "<frozen"))


def _names_in(code: Any) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def functions_behind(function: Callable[..., Any]) -> list[FunctionType]:
    """It, and the Python functions that it names, and theirs in turn."""
    found: list[FunctionType] = []
    waiting: list[Any] = [function]
    while waiting:
        one = waiting.pop(0)
        one = one.func if isinstance(one, partial) else getattr(one, "__func__", one)
        if not isinstance(one, FunctionType) or one in found:
            continue
        if _package_of(one) in (*_LIBRARIES, *sys.stdlib_module_names - {"__main__"}):
            continue
        found.append(one)
        names = list(_names_in(one.__code__))
        named = [one.__globals__[name] for name in names if name in one.__globals__]
        named += [cell.cell_contents for cell in _cells_of(one)]
        for owner in list(named):  # as helpers.limit(x), or model.forward(x)
            if not isinstance(owner, ModuleType) or _package_of(owner) not in _LIBRARIES:
                named += [
                    inspect.getattr_static(owner, name, None) for name in (*names, "__call__")
                ]
        waiting += named
    return found


def _cells_of(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            _ = cell.cell_contents
            yield cell


@contextmanager
def standing_in(function: Callable[..., Any]) -> Iterator[None]:
    functions = functions_behind(function)
    spaces = [one.__globals__ for one in functions]
    for module in list(sys.modules.values()):
        space = getattr(module, "__dict__", {})
        if isinstance(path := space.get("__file__"), str) and is_users(path):
            spaces.append(space)
    spaces = [space for space in spaces if not str(space.get("__name__")).startswith("koopmc._")]

    def import_within(name: str, globals: Any = None, *rest: Any, **named: Any) -> Any:
        module = plain_import(name, globals, *rest, **named)
        return stand_in(module) if any(globals is space for space in spaces) else module

    with _one_at_a_time, ExitStack() as undo:

        def rebind(owner: Any, name: str, value: Any) -> None:
            undo.callback(setattr, owner, name, getattr(owner, name, False))
            setattr(owner, name, value)

        for space in spaces:
            for name, real in list(space.items()):
                if (other := stand_in(real)) is not real:
                    undo.callback(space.__setitem__, name, real)
                    space[name] = other
        for cell in (cell for one in functions for cell in _cells_of(one)):
            if (other := stand_in(cell.cell_contents)) is not cell.cell_contents:
                rebind(cell, "cell_contents", other)
        plain_import = builtins.__import__
        rebind(builtins, "__import__", import_within)
        rebind(_thread, "is_tracing", True)
        yield
