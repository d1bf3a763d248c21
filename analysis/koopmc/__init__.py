"""Run KoopMC campaigns, read their results as pandas frames, and draw them."""

from koopmc import plots
from koopmc._bench_page import bench_page
from koopmc._command import InputError, KoopmcError, KoopmcWarning
from koopmc.controller import Controller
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
    "compare",
    "evaluate",
    "load",
    "merge",
    "plots",
    "replay",
    "run",
    "search",
    "sensitivity",
    "tune",
    "validate",
]
