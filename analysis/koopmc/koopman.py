"""Episodes, models and their predictions, as frames and arrays. See docs/guides/koopman.md."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from koopmc import plots
from koopmc._campaign import Request, flags
from koopmc._command import Configuration, InputError, as_argument, json_of, output_of, whole
from koopmc._embedded import episodes_csv
from koopmc._functions import Controllers, Functions, Plugins
from koopmc._results_file import _EXACT
from koopmc.results import Results


class Prediction(dict[str, Any]):
    @property
    def errors(self) -> pd.DataFrame:
        """A row for each model and horizon."""
        rows = [{"name": one["name"]} | row for one in self["models"] for row in one["errors"]]
        return pd.DataFrame(rows).set_index(["name", "steps"])

    def plot(self) -> Figure:
        """The error against the horizon, and the spectrum."""
        return plots.prediction(self)


def _call(
    command: str,
    config: Configuration,
    overrides: Mapping[str, Any] | None,
    seed: int | None,
    functions: Functions,
    **options: object,
) -> tuple[list[str], str]:
    """The command's arguments, and its standard input."""
    request = Request(config, overrides, None, None, seed=seed, functions=functions)
    return request.arguments(command, **options), request.standard_input


def episodes(
    config: Configuration,
    *,
    controller: str | None = None,
    runs: int | None = None,
    steps: int | None = None,
    rate: float | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> pd.DataFrame:
    """The campaign's craft under random torques, or under the controller of that name."""
    functions = Functions(plugins, controllers)
    if functions.laws:
        raise InputError(
            "controllers: episodes are flown by traced functions alone. Add @define.controller, "
            "or take a batched law's runs from results.replay."
        )
    options = {"controller": controller, "runs": runs, "steps": steps, "rate": rate}
    with tempfile.TemporaryDirectory(prefix="koopmc-") as folder:
        path = Path(folder, "episodes.csv")
        output_of(*_call("episodes", config, overrides, seed, functions, output=path, **options))
        return pd.read_csv(path, **_EXACT)


def model(
    source: Configuration | Results,
    controller: str | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    plugins: Plugins = None,
) -> dict[str, NDArray[np.float64]]:
    """A, B, N, C and what describes the lifting, which a controller's `model` takes back."""
    functions = Functions(plugins)
    config = source.path if isinstance(source, Results) else source
    with tempfile.TemporaryDirectory(prefix="koopmc-") as folder:
        path = Path(folder, "model.npz")
        output_of(
            *_call("model", config, overrides, None, functions, output=path, controller=controller)
        )
        with np.load(path) as arrays:
            return dict(arrays)


def predict(
    config: Configuration,
    horizons: Sequence[int] = (15, 50),
    *,
    data: Any = None,
    rate: float | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Plugins = None,
) -> Prediction:
    """Each model's error on held-out episodes: simulated ones, or `data`, a CSV or a frame."""
    functions = Functions(plugins)
    steps = ",".join(str(whole("horizons", one, 1)) for one in np.ravel(horizons))
    arguments, given = _call(
        "predict", config, overrides, seed, functions, horizons=steps, rate=rate
    )
    with tempfile.TemporaryDirectory(prefix="koopmc-") as folder:
        if not isinstance(data, str | os.PathLike | None):
            Path(folder, "data.csv").write_bytes(episodes_csv(data))
            data = Path(folder, "data.csv")
        return Prediction(json_of(arguments + flags(data=data and as_argument(data)), given))
