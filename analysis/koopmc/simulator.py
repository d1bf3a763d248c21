"""A campaign's plant as an object that is stepped with NumPy arrays."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from koopmc import _library
from koopmc._campaign import Request
from koopmc._command import Configuration, InputError, whole
from koopmc._functions import Functions, Plugins
from koopmc._laws import Array, as_torques, time_of

_MOST_RUNS = 2**20


class Simulator:
    """The first `runs` runs of a campaign, with its draws, noise, plant and metrics.

    It runs the cpu back end's kernel on the calling thread. Threads that share one take turns.
    """

    def __init__(
        self,
        config: Configuration | None = None,
        runs: int | None = None,
        *,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        precision: str = "f64",
        strict: bool = False,
        plugins: Plugins = None,
    ) -> None:
        _library.require("Simulator")
        count = None if runs is None else whole("runs", runs, 1)
        request = Request(
            config,
            overrides,
            "cpu",
            None,
            precision,
            strict,
            seed=seed,
            functions=Functions(plugins),
        )
        with _library.without_own_units("Simulator"):
            planned = request.in_process(lambda campaign: campaign.runs)
            first_runs = range(whole("runs", count or planned, 1, _MOST_RUNS))
            # More runs than the campaign has extend it, and it then has no last run.
            self._cycle = planned if len(first_runs) <= planned else None
            self._campaign, self._batch = replace(
                request, runs=None if self._cycle else count
            ).in_process(lambda campaign: (campaign, campaign.simulator(first_runs, None)))
        self._turn = threading.Lock()

    @property
    def runs(self) -> int:
        """How many it flies."""
        return self._batch.runs

    @property
    def period(self) -> float:
        """Seconds between steps."""
        return self._batch.period

    @property
    def torque_limit(self) -> float:
        """The nominal one, of the weakest axis, in N·m."""
        return self._campaign.torque_limit

    @property
    def withheld(self) -> Array:
        """How much of the last step's torques the wheels could not give, (runs, 3), in N·m."""
        with self._turn:
            return self._batch.withheld()

    @property
    def field(self) -> Array:
        """The measured magnetic field in body axes, (runs, 3), in T."""
        with self._turn:
            return self._batch.fields()

    @property
    def sun(self) -> Array:
        """The unit vector to the Sun in body axes, (runs, 3); zero without an environment."""
        with self._turn:
            return self._batch.suns()

    @property
    def sunlit(self) -> NDArray[np.bool_]:
        """The runs that are not in the Earth's shadow."""
        with self._turn:
            return self._batch.sunlit()[:, 0] > 0

    @property
    def detumbling(self) -> NDArray[np.bool_]:
        """The runs that still detumble, and so ignore their torques."""
        with self._turn:
            return self._batch.detumbling()[:, 0] > 0

    @property
    def t(self) -> float:
        """The time, in s."""
        return time_of(self._batch)

    @property
    def done(self) -> bool:
        """Whether the campaign's duration is over."""
        return self._batch.steps_done == self._batch.steps

    def reset(self, seed: int | None = None, first_run: int | None = None) -> tuple[Array, Array]:
        """Back to t = 0. Gives the measured error attitude (runs, 4) and rate (runs, 3).

        The runs stay the same, unless a `seed` or a `first_run` chooses others. Run 0 follows
        the campaign's last.
        """
        with self._turn:
            if seed is None and first_run is None:
                self._batch.reset()
            else:
                first = whole("first_run", first_run or 0, most=2**53)
                chosen = None if seed is None else whole("seed", seed, most=2**53)
                runs = np.arange(first, first + self.runs) % (self._cycle or 2**62)
                try:
                    self._batch = self._campaign.simulator(runs.tolist(), chosen)
                except ValueError as error:
                    raise InputError(str(error)) from None
            return self._batch.attitudes(), self._batch.rates()

    def step(self, torque: ArrayLike) -> tuple[Array, Array]:
        """Holds the torques (runs, 3), in N·m, for one period. A run that has failed gives NaN."""
        with self._turn:
            if self.done:
                raise InputError("The runs are over. Call reset() to fly them again.")
            self._batch.step(as_torques(torque, self.runs, "step was given"))
            return self._batch.attitudes(), self._batch.rates()

    def metrics(self) -> pd.DataFrame:
        """Once it is done: a row for each run, with the columns of `koopmc export`."""
        try:
            with self._turn:
                return _library.frame_of(self._batch.metrics())
        except ValueError as error:
            raise InputError(str(error)) from None
