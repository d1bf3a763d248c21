"""A campaign as Gymnasium environments. Each episode flies new draws from its distributions.

An observation is the measured [sgn(q0) q; ω], and an action the torque as a share of the limit,
which are what the controller type `network` takes and gives.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from koopmc._command import Configuration, InputError, whole
from koopmc._laws import Array, as_torques
from koopmc.simulator import Simulator

try:
    import gymnasium
    from gymnasium.vector import AutoresetMode
    from gymnasium.vector.utils import batch_space
except ImportError as error:
    raise ImportError("koopmc.gym needs Gymnasium 1.1 or later: pip install gymnasium") from error

Reward = Callable[[float, Array, Array, Array], ArrayLike]
Observations = NDArray[np.float32]
Flags = NDArray[np.bool_]

_BOUNDS = np.array([1, 1, 1, 1, 1e3, 1e3, 1e3], dtype=np.float32)


class VectorEnv(gymnasium.vector.VectorEnv):
    """`reward(t, q, w, torque)` gives one number for each run, from the step's torque and its end.

    All episodes are truncated together, at the campaign's duration or after `max_episode_steps`.
    A run that fails cannot start again alone: it keeps its last observation and earns no more, and
    `info["failed"]` marks it. Further arguments are those of Simulator.
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}

    def __init__(
        self,
        config: Configuration | None,
        num_envs: int,
        reward: Reward,
        *,
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError("render_mode: there is nothing to render. Leave it out.")
        if "seed" in options:
            raise InputError("seed: an environment takes it as reset(seed=...).")
        # The episodes then form a whole design, such as a Latin hypercube.
        overrides = {
            **(options.pop("overrides", None) or {}),
            "runs": whole("num_envs", num_envs, 1),
        }
        self.simulator = Simulator(config, num_envs, overrides=overrides, **options)
        self._most_steps = whole("max_episode_steps", max_episode_steps or 2**31 - 1, 1)
        self._steps = 0
        self.metrics: pd.DataFrame | None = None  # of the last whole episodes
        self.num_envs = self.simulator.runs
        self.single_observation_space = gymnasium.spaces.Box(-_BOUNDS, _BOUNDS)
        self.single_action_space = gymnasium.spaces.Box(-1, 1, (3,), np.float32)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._reward = reward
        self._seen = np.zeros((self.num_envs, 7))
        self._failed = np.zeros(self.num_envs, bool)

    @property
    def is_over(self) -> bool:
        """Whether the episodes have ended."""
        return self.simulator.done or self._steps == self._most_steps

    def _observe(self, q: Array, w: Array) -> tuple[Observations, dict[str, Any]]:
        now = np.hstack([np.where(q[:, :1] < 0, -q, q), w])
        failed = ~np.isfinite(now.sum(axis=1))
        self._failed = failed.copy()
        self._seen = np.where(failed[:, None], self._seen, now) if failed.any() else now
        info = {"failed": failed, "_failed": np.ones_like(failed)}
        return np.clip(self._seen, -_BOUNDS, _BOUNDS).astype(np.float32), info

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        if not np.all((options or {}).get("reset_mask", True)):
            raise InputError("reset_mask: the runs share one clock, so all must start together.")
        super().reset(seed=seed)
        self._steps = 0
        self._seen = np.tile(np.eye(1, 7), (self.num_envs, 1))
        # The first run is drawn too, so that a few environments meet every cell of a grid.
        draws, first_run = self.np_random.integers(2**53, size=2).tolist()
        return self._observe(*self.simulator.reset(draws, first_run))

    def step(self, actions: ArrayLike) -> tuple[Observations, Array, Flags, Flags, dict[str, Any]]:
        count = self.num_envs
        if self.is_over:
            observations, info = self.reset()
            return observations, np.zeros(count), np.zeros(count, bool), np.zeros(count, bool), info
        shares = np.clip(as_torques(actions, count, "step was given"), -1, 1)
        torque = self.simulator.torque_limit * shares
        had_failed = self._failed
        observations, info = self._observe(*self.simulator.step(torque))
        self._steps += 1
        torque[info["failed"]] = 0
        q, w = self._seen[:, :4].copy(), self._seen[:, 4:].copy()
        rewards = np.asarray(self._reward(self.simulator.t, q, w, torque), dtype=float)
        if rewards.shape != (count,):
            raise InputError(f"The reward has the shape {rewards.shape}. It must be ({count},).")
        if self.simulator.done:
            self.metrics = self.simulator.metrics()
        truncated = np.full(count, self.is_over)
        return (
            observations,
            np.where(had_failed, 0.0, rewards),
            np.zeros(count, bool),
            truncated,
            info,
        )


class Env(gymnasium.Env[Observations, NDArray[np.float32]]):
    """One run of VectorEnv, for tools that take no other kind. Its reward gets a batch of one."""

    def __init__(self, config: Configuration | None, reward: Reward, **options: Any) -> None:
        self.batch = VectorEnv(config, 1, reward, **options)
        self.observation_space = self.batch.single_observation_space
        self.action_space = self.batch.single_action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        super().reset(seed=seed)
        self.batch.np_random = self.np_random
        observations, info = self.batch.reset()
        return observations[0], {"failed": bool(info["failed"][0])}

    def step(self, action: ArrayLike) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        if self.batch.is_over:
            raise InputError("The episode is over. Call reset().")
        observations, rewards, _, truncated, info = self.batch.step(np.asarray(action)[None])
        failed = bool(info["failed"][0])
        return observations[0], float(rewards[0]), failed, bool(truncated[0]), {"failed": failed}


gymnasium.register(
    "KoopMC/Attitude-v0", entry_point="koopmc.gym:Env", vector_entry_point="koopmc.gym:VectorEnv"
)
