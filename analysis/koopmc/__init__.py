"""Run KoopMC campaigns, read their results as pandas frames, and draw them."""

from koopmc import plots
from koopmc._command import InputError, KoopmcError, KoopmcWarning
from koopmc.controller import Controller
from koopmc.results import Results, compare, load, replay, run

__all__ = [
    "Controller",
    "InputError",
    "KoopmcError",
    "KoopmcWarning",
    "Results",
    "compare",
    "load",
    "plots",
    "replay",
    "run",
]
