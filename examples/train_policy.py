"""Trains a small network by evolution strategies, and then verifies it on 100,000 runs.

pip install gymnasium safetensors; python train_policy.py [GENERATIONS [RUNS]]
"""

import sys

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import save_file

import koopmc
from koopmc.gym import VectorEnv

Array = NDArray[np.float64]
GENERATIONS, RUNS = [*map(int, sys.argv[1:]), *[150, 100_000][len(sys.argv) - 1 :]]
PAIRS, EPISODES, HIDDEN = 32, 8, 8
INPUT_SCALE = np.array([4, 4, 4, 10, 10, 10])  # of [q_v; ω]

campaign = {
    "initial": {"attitude": "uniform", "rate": {"uniform": [-0.02, 0.02]}},
    "target": {"scale": {"uniform": [0.5, 1.5]}, "holds": "initial"},
    "disturbance": {"scale": {"uniform": [0, 2]}},
}


def reward(t: float, q: Array, w: Array, torque: Array) -> Array:
    return -np.log(np.linalg.norm(q[:, 1:], axis=1) + 0.01) - 2e-3 * (torque**2).sum(axis=1)


def layers(parameters: Array) -> tuple[Array, Array]:
    """As [..., inputs, outputs]. Without biases there is no torque at the goal."""
    first, second = np.split(parameters, [6 * HIDDEN], axis=-1)
    return first.reshape(-1, 6, HIDDEN), second.reshape(-1, HIDDEN, 3)


def returns(population: Array, seed: int) -> Array:
    """Each member's mean over its episodes."""
    first, second = layers(population)
    seen, _ = env.reset(seed=seed)
    total, over = np.zeros(env.num_envs), False
    while not over:
        inputs = (INPUT_SCALE * seen[:, 1:]).reshape(len(population), EPISODES, 6)
        actions = np.tanh(np.tanh(inputs @ first) @ second)
        seen, rewards, _, truncated, _ = env.step(actions.reshape(-1, 3))
        total, over = total + rewards, bool(truncated.all())
    return total.reshape(-1, EPISODES).mean(axis=1)


env = VectorEnv(campaign, 2 * PAIRS * EPISODES, reward, overrides={"simulation.duration": 60})
random = np.random.default_rng(1)
mean = 0.1 * random.standard_normal(9 * HIDDEN)
for generation in range(GENERATIONS):
    noise = random.standard_normal((PAIRS, mean.size))
    scores = returns(mean + 0.1 * np.vstack([noise, -noise]), generation)
    ranks = scores.argsort().argsort() / (len(scores) - 1)
    mean += 0.5 * (1 - generation / GENERATIONS) * (ranks[:PAIRS] - ranks[PAIRS:]) @ noise / PAIRS
    if generation % 25 == 0:
        print(f"generation {generation}: mean return {scores.mean():.0f}")

first, second = layers(mean)
tensors = {"0.weight": (first[0].T * INPUT_SCALE).copy(), "2.weight": second[0].T.copy()}
save_file(tensors, "policy.safetensors", {"activation": "tanh", "output_activation": "tanh"})

verification = {
    "controllers": [{"type": "network", "weights": "policy.safetensors"}],
    "requirements": [{"metric": "attitude_error", "max": 0.03, "probability": 0.999}],
}
results = koopmc.run(campaign | verification, "policy.db", runs=RUNS, overwrite=True)
print(results.summary().loc["network"].head(4)[["median", "p95", "max"]])
print(results.verdicts()[["requirement", "runs", "failures", "verdict"]])
