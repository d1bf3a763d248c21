"""The compliant grasp."""

import numpy as np
import pytest
from helpers import DATA, STATE, attitudes, export
from mission_helpers import CAPTURE, ORBIT, PAIR, changed, flown, vectors
from scipy.spatial.transform import Rotation

on_both = pytest.mark.parametrize("backend", ["cpu", "reference"])
SERVICER, TARGET = np.diag([1300.0, 1500, 1100]), np.diag([5000.0, 9000, 8000])
PIN = np.array([1.5, 0.1, 0])
REACH = CAPTURE["offset"] - PIN
MASS = 1500 * 4000 / 5500
CONTACT = {"target_rate_deg": [8, -5, 12], "velocity": [0.05, 0.1, -0.04]}
FREE = changed(
    PAIR,
    thrusters=None,
    controllers="none",
    spacecraft={"torque_limit": 20},
    initial={"rate_deg": [1, 2, -3]},
    capture=CONTACT,
    simulation={"duration": 20, "step": 0.01},
)


def jointed(config, stiffness, damping=0, **sections):
    joint = {"position": PIN.tolist(), "stiffness": stiffness, "damping": damping}
    return changed(changed(config, capture={"joint": joint}), **sections)


def target_rates(steps):
    """In its own axes, by differences of the fourth order; the first and last two are left out."""
    turns = attitudes(steps) * Rotation.from_rotvec(vectors(steps, "joint_angle"))
    middle = turns[2:-2].inv()
    near, far = (
        (middle * turns[2 + k : len(turns) - 2 + k]).as_rotvec()
        - (middle * turns[2 - k : -2 - k]).as_rotvec()
        for k in (1, 2)
    )
    return (8 * near - far) / (12 * 0.01)


@on_both
@pytest.mark.parametrize("damping", [0, [300, 900, 100]])
def test_momentum_is_kept_and_energy_without_damping(damping, backend):
    stiffness = np.array([300, 2000, 800])
    whole = flown(jointed(FREE, stiffness.tolist(), damping), backend=backend)
    own, steps = target_rates(whole), whole[2:-2]
    angle, rate = vectors(steps, "joint_angle"), vectors(steps, "w")
    turn = Rotation.from_rotvec(angle)
    velocity = np.cross(rate, PIN) + turn.apply(np.cross(own, REACH))
    momentum = (
        rate @ SERVICER
        + turn.apply(own @ TARGET)
        + MASS * np.cross(PIN + turn.apply(REACH), velocity)
    )
    before = SERVICER @ np.radians([1, 2, -3]) + TARGET @ np.radians(CONTACT["target_rate_deg"])
    before += MASS * np.cross(CAPTURE["offset"], CONTACT["velocity"])
    np.testing.assert_allclose(
        attitudes(steps).apply(momentum) - before, 0, atol=1e-7 * np.linalg.norm(before)
    )
    energy = (
        rate @ SERVICER * rate + own @ TARGET * own + MASS * velocity**2 + stiffness * angle**2
    ).sum(1) / 2
    if damping:
        assert np.diff(energy).max() < 1e-6 and energy[-1] < 0.9 * energy[0]
    else:
        np.testing.assert_allclose(energy, energy[0], rtol=1e-7)
        assert export("results.db").peak_joint_angle_deg[0] > 10


@on_both
@pytest.mark.parametrize("damping", [0, 500])
def test_two_rotors_on_one_axis_ring_as_in_closed_form(damping, backend):
    capture = {"offset": [3, 0, 0], "target_rate_deg": [6, 0, 0], "velocity": 0}
    capture["joint"] = {"position": [1, 0, 0], "stiffness": 4000, "damping": damping}
    steps = flown(changed(FREE, capture=capture, initial={"rate_deg": 0}), backend=backend)
    inertia, slip = 1300 * 5000 / 6300, np.radians(6)
    decay = damping / inertia / 2
    ringing = np.sqrt(4000 / inertia - decay**2)
    angle = slip / ringing * np.exp(-decay * steps.t) * np.sin(ringing * steps.t)
    rate = slip * np.exp(-decay * steps.t) * np.cos(ringing * steps.t) - decay * angle
    np.testing.assert_allclose(steps.joint_angle_x, angle, atol=1e-8)
    np.testing.assert_allclose(steps.wx, (slip - rate) * 5000 / 6300, atol=1e-8)
    row = export("results.db").iloc[0]
    assert row.peak_joint_angle_deg == pytest.approx(np.degrees(angle.abs().max()), rel=1e-6)
    assert row.peak_joint_torque == pytest.approx(
        (4000 * angle + damping * rate).abs().max(), rel=1e-6
    )


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"spacecraft": {"inertia_scale": [1.3, 0.8, 1.1], "inertia_rotation_deg": [10, 0, 20]}},
        {"flexible": [{"frequency": 0.3, "damping": 0.1, "coupling": [25, 20, 10]}]},
        {"target": {"holds": "reference", "kp": 0.5, "kd": 0.5}, "goal": {"rate_deg": [0, 2, 0]}},
        {
            "orbit": {"period": 100},
            "wheels": {
                "axes": np.eye(3).tolist(),
                "momentum": 300,
                "momentum_limit": 900,
                "torque_limit": 1,
            },
        },
        {
            "orbit": ORBIT,
            "environment": {"density": 1e-6, "solar_pressure": 3},
            "surfaces": [{"area": 4, "normal": [1, 1, 1], "center": [1, 1, 0], "specular": 0.3}],
        },
        {
            "thrusters": PAIR["thrusters"],
            "plugins": [str(DATA / "plant/mission_laws.py")],
            "controllers": {"type": "constant", "torque": [5, -20, 15], "feedforward": False},
            "actuators": {"lag": 0.3, "delay": 0.1},
        },
    ],
    ids=["free", "as built", "flexible", "holding", "tide", "surfaces", "thrusters"],
)
def test_a_stiff_joint_gives_the_rigid_pair(more):
    config = changed(changed(FREE, simulation={"step": 0.1, "substeps": 400}), **more)
    rigid = flown(config)[STATE][10:]
    misses = [
        np.abs(flown(jointed(config, k, 60 * k**0.5))[STATE][10:] - rigid).max().max()
        for k in (1e7, 1e9)
    ]
    assert misses[1] < min(3e-4, misses[0] / 8)
    assert (
        not more
        or np.abs(flown(changed(FREE, simulation={"step": 0.1}))[STATE][10:] - rigid).max().max()
        > 1e-2
    )


@on_both
def test_a_change_of_the_servicers_inertia_keeps_the_pairs_momentum(backend):
    config = jointed(
        FREE, 3e4, 1e4, inertia_step={"time": 5, "scale": 3}, simulation={"duration": 10}
    )
    whole = flown(config, backend=backend)
    own, steps = target_rates(whole), whole[2:-2]
    rate, turn = vectors(steps, "w"), Rotation.from_rotvec(vectors(steps, "joint_angle"))
    velocity = np.cross(rate, PIN) + turn.apply(np.cross(own, REACH))
    momentum = np.where(steps.t < 5, 1, 3)[:, None] * rate @ SERVICER + turn.apply(own @ TARGET)
    momentum = attitudes(steps).apply(momentum + MASS * np.cross(PIN + turn.apply(REACH), velocity))
    np.testing.assert_allclose(momentum[-1], momentum[100], rtol=1e-6)


def test_the_pair_is_mujocos():
    mujoco = pytest.importorskip("mujoco")
    text = lambda values: " ".join(map(str, values))  # noqa: E731
    model = mujoco.MjModel.from_xml_string(f"""
        <mujoco><option timestep="0.0005" gravity="0 0 0" integrator="RK4"/><worldbody>
          <body><freejoint/>
            <inertial pos="0 0 0" mass="1500" diaginertia="{text(SERVICER.diagonal())}"/>
            <body pos="{text(PIN)}"><joint type="ball" stiffness="1500" damping="200"/>
              <inertial pos="{text(REACH)}" mass="4000" diaginertia="{text(TARGET.diagonal())}"/>
        </body></body></worldbody></mujoco>""")
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    # The contact keeps the momentum along every motion that the joint allows.
    before = [
        ([0, 0, 0], [1, 2, -3], 1500, SERVICER),
        (CONTACT["velocity"], CONTACT["target_rate_deg"], 4000, TARGET),
    ]
    inertia, momentum = np.zeros((9, 9)), np.zeros(9)
    for body, (velocity, rate, mass, tensor) in enumerate(before, 1):
        moving, turning = np.zeros((2, 3, 9))
        mujoco.mj_jacBodyCom(model, data, moving, turning, body)
        inertia += mass * moving.T @ moving + turning.T @ tensor @ turning
        momentum += mass * moving.T @ velocity + turning.T @ tensor @ np.radians(rate)
    data.qvel[:] = np.linalg.solve(inertia, momentum)
    states = []
    for _ in range(20):
        angle = Rotation.from_quat(np.roll(data.qpos[7:], -1)).as_rotvec()
        states.append([*data.qpos[3:7], *data.qvel[3:6], *angle])
        mujoco.mj_step(model, data, 2000)
    steps = flown(jointed(FREE, 1500, 200))[::100]
    np.testing.assert_allclose(
        np.c_[steps[STATE], vectors(steps, "joint_angle")], states, atol=1e-6
    )
