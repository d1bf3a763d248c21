"""Run KoopMC campaigns, read their results as pandas frames, and draw them."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from koopmc import define, plots, quaternion
    from koopmc._bench_page import bench_page
    from koopmc._command import InputError, KoopmcError, KoopmcWarning
    from koopmc.controller import Controller
    from koopmc.flight_code import codegen
    from koopmc.koopman import episodes, model, predict
    from koopmc.results import Results, compare, load, merge, replay, run
    from koopmc.simulator import Simulator
    from koopmc.studies import bench, evaluate, search, sensitivity, tune, validate

__all__ = [
    "Controller",
    "InputError",
    "KoopmcError",
    "KoopmcWarning",
    "Results",
    "Simulator",
    "bench",
    "bench_page",
    "codegen",
    "compare",
    "define",
    "episodes",
    "evaluate",
    "load",
    "merge",
    "model",
    "plots",
    "predict",
    "quaternion",
    "replay",
    "run",
    "search",
    "sensitivity",
    "tune",
    "validate",
]
_HOMES = (
    "_command",
    "controller",
    "simulator",
    "results",
    "studies",
    "koopman",
    "flight_code",
    "_bench_page",
)


def __getattr__(name: str) -> Any:
    """Imports late, so that tracing a plugin need not wait a second for pandas and Matplotlib."""
    if not name.startswith("__") and name.isidentifier() and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"{__name__}.{home}"), name):
            return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
