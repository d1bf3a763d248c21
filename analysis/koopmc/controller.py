"""A campaign's controller as a plain object, to fly in another simulator."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from koopmc import _library
from koopmc._campaign import Request
from koopmc._command import Configuration, InputError, KoopmcError
from koopmc._functions import Functions, Plugins


class Controller:
    """The controller `name` of a configuration, or its first. It runs the cpu back end's kernel."""

    def __init__(
        self, config: Configuration | None = None, name: str = "", *, plugins: Plugins = None
    ) -> None:
        _library.require("Controller")
        request = Request(config or {}, None, "cpu", None, functions=Functions(plugins))
        self._kernel = request.in_process(lambda campaign: campaign.controller(name))

    @property
    def period(self) -> float:
        """Seconds between calls of step."""
        return self._kernel.period

    def step(self, attitude: ArrayLike, rate: ArrayLike) -> NDArray[np.float64]:
        """The torque in N·m, for a quaternion (scalar first) and a body rate in rad/s."""
        try:
            q, w = (np.asarray(values, dtype=float).ravel().tolist() for values in (attitude, rate))
            if (len(q), len(w)) != (4, 3):
                raise ValueError("step takes four numbers for the attitude and three for the rate.")
            return np.array(self._kernel.step(q, w))
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from None
        except RuntimeError as error:
            raise KoopmcError(str(error)) from None

    def reset(self) -> None:
        """Forgets all that was learnt."""
        self._kernel.reset()
