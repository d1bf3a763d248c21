"""A campaign's plant as an object that is stepped with NumPy arrays."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from koopmc import _library
from koopmc._campaign import Request
from koopmc._command import Configuration, InputError, whole
from koopmc._laws import Array, as_torques, time_of


class Simulator:
    """The first `runs` runs of a campaign, with its draws, noise, plant and metrics.

    It runs the cpu back end's kernel on the calling thread.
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
    ) -> None:
        _library.require("Simulator")
        count = None if runs is None else whole("runs", runs, 1)
        request = Request(config, overrides, "cpu", None, precision, strict, count, seed)
        self._campaign, self._batch = request.in_process(
            lambda campaign: (campaign, campaign.simulator(count or campaign.runs, 0, None))
        )

    @property
    def runs(self) -> int:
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
    def t(self) -> float:
        return time_of(self._batch)

    @property
    def done(self) -> bool:
        return self._batch.steps_done == self._batch.steps

    def reset(self, seed: int | None = None, first_run: int = 0) -> tuple[Array, Array]:
        """Back to t = 0. Gives the measured error attitude (runs, 4) and rate (runs, 3).

        The runs stay the same, unless a `seed` or a `first_run` chooses others.
        """
        if seed is None and first_run == 0:
            self._batch.reset()
        else:
            first = whole("first_run", first_run, most=2**53)
            chosen = None if seed is None else whole("seed", seed, most=2**53)
            self._batch = self._campaign.simulator(self.runs, first, chosen)
        return self._batch.attitudes(), self._batch.rates()

    def step(self, torque: ArrayLike) -> tuple[Array, Array]:
        """Holds the torques (runs, 3), in N·m, for one period. A run that has failed gives NaN."""
        if self.done:
            raise InputError("The runs are over. Call reset() to fly them again.")
        self._batch.step(as_torques(torque, self.runs, "step was given"))
        return self._batch.attitudes(), self._batch.rates()

    def metrics(self) -> pd.DataFrame:
        """Once it is done: a row for each run, with the columns of `koopmc export`."""
        try:
            return _library.frame_of(self._batch.metrics())
        except ValueError as error:
            raise InputError(str(error)) from None
