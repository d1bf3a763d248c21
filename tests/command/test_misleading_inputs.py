"""Small, ordinary inputs that once gave a wrong answer which looked right."""

import re

import numpy as np
import pytest
from helpers import (
    FAULTS,
    TORQUE,
    export,
    findings,
    heavy,
    koopmc,
    refused,
    replay,
    run,
    sets,
    shipped,
    warned,
    write,
)

on_both = pytest.mark.parametrize("backend", ["cpu", "reference"])
ORTHOGONAL = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


def fault(name):
    return FAULTS / f"{name}.yaml"


def test_a_matched_capture_keeps_its_spin():
    config = fault("capture-matched-spin")
    assert "capture.closing_velocity" in warned(config)
    assert warned(config, "--set=capture.velocity=0") == {}
    steps = replay(run(config, "--set=capture.closing_velocity=0", "--strict"))
    np.testing.assert_allclose(np.degrees(steps.wz), 3, rtol=1e-9)
    both = sets(capture__closing_velocity=0, capture__velocity=0)
    assert "closing_velocity" in refused(config, *both)


def test_the_envisat_example_starts_at_the_rate_of_the_tumble():
    tumble = "--set=capture.target_rate_deg=[0, 0, 1.6]"
    results = run(shipped("envisat"), tumble, "--runs=1", "--strict", status=1)
    assert np.degrees(replay(results).wz[0]) == pytest.approx(1.6, rel=0.03)


@on_both
def test_a_capture_rings_the_appendages(backend):
    rates = np.degrees(replay(run(fault("capture-rings-no-mode"), backend=backend)).wz)
    assert [rates.min(), rates.max()] == pytest.approx([1.69, 2.81], abs=0.01)


@on_both
def test_the_impulse_of_thrusters_is_what_they_deliver(backend):
    found = export(run(fault("impulse-of-a-weak-thruster"), backend=backend))
    assert found.impulse[0] == pytest.approx(100, rel=0.01)


def test_a_dispersion_that_the_actuators_know_gets_a_warning():
    assert "modulator knows" in warned(fault("thrust-error-is-known"))["actuators.scale_error"]
    spare = fault("wheels-weak-spare")
    limits = warned(spare, "--set=wheels.torque_limit={uniform: [0.1, 0.3]}")
    assert "wheels.torque_limit" in limits["actuators.scale_error"]
    axes = "--set=wheels.axes=[[1, {normal: [0, 0.02]}, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]"
    assert "actuators.misalignment" in "".join(warned(spare, axes).values())


@on_both
def test_a_controller_can_refuse_the_feedforward(backend):
    config = {
        "defaults": "craft",
        "spacecraft": {"inertia": 100},
        "wheels": {
            "axes": ORTHOGONAL,
            "momentum_limit": 9,
            "torque_limit": 1,
            "momentum": [5, 0, 0],
        },
        "initial": {"euler_deg": [0, 0, 10], "rate": [0, 0, 0.01]},
        "sensors": {"attitude_std": 0, "rate_std": 0},
        "simulation": {"duration": 1},
        "controllers": [{"type": "pid", "kp": 1e-9, "kd": 1e-9, "ki": 0}],
    }
    assert replay(run(config, backend=backend)).ty[0] == pytest.approx(0.05)
    alone = replay(run(config, "--set=controllers.0.feedforward=false", backend=backend))
    assert alone[TORQUE].abs().max().max() < 1e-9


@heavy
@pytest.mark.parametrize("precision", ["f64", "f32"])
def test_what_learns_or_integrates_settles_with_a_full_wheel(precision):
    types = "--set=controllers=[offset-free, pd, pakmpc, pid, dob, inmpc, kmae, tolerant]"
    found = export(run(fault("offset-free-full-wheel"), types, f"--precision={precision}"))
    assert found.wheel_saturation_time.min() > 0
    assert found.groupby("controller").settled.sum().eq(8).all()


@on_both
def test_pid_does_not_wind_up_on_a_full_wheel(backend):
    found = export(run(fault("pid-windup-full-wheel"), backend=backend)).iloc[0]
    assert found.overshoot < 0.006 and found.settling_time == pytest.approx(150, abs=1)


@on_both
def test_a_weak_spare_wheel_takes_nothing_away(backend):
    results = run(fault("wheels-weak-spare"), backend=backend)
    assert abs(replay(results).tx[0]) >= 0.2 - 1e-12
    assert export(results).settling_time[0] <= 48.5


def test_wheels_that_are_left_in_a_plane_get_a_warning():
    assert "one plane" in warned(fault("wheels-nearly-coplanar"))["wheels.axes"]


@on_both
def test_a_networks_action_is_clipped_as_in_training(backend):
    results = run(fault("network-action-not-clipped"), backend=backend)
    assert replay(results).tx[0] == pytest.approx(-1)
    assert export(results).settling_time[0] == pytest.approx(22.3)


def test_a_layer_between_the_named_ones_is_not_dropped():
    assert "actor.1" in refused(fault("network-layernorm-dropped"))


@heavy
def test_tune_says_that_its_file_misses_a_requirement():
    config = fault("tune-ignores-requirements")
    done = koopmc("tune", config, "-o", "-x.yaml", status=1)
    assert "refuted" in done.stdout and "requirements.0: 'pid' violates peak_rate" in done.stderr
    koopmc(*done.stderr.partition("into a file: koopmc ")[2].split(), "-o", "x.db", status=1)
    heeded = findings("tune", config, "--set=tune.subject_to=[{metric: failure_rate, max: 0}]")
    assert heeded["requirements"][0]["verdict"] == "demonstrated"


def test_a_row_with_the_headings_fields_is_a_case():
    assert list(export(run(fault("cases-numbered-rows"))).wx) == [0, 0.01, 0.02]
    assert re.search(r"csv:3.*#N/A", refused(fault("cases-spreadsheet-errors")))


def test_predict_says_which_controllers_it_passes_over():
    assert "warning: controllers" in koopmc("predict", write({"controllers": ["edmd"]})).stderr


def test_a_check_sees_every_draw():
    config = fault("tracker-delay-dispersed")
    for options in ([], ["--set=sensors.attitude_delay=0.11"]):
        assert "acts as" in warned(config, *options)["sensors.attitude_delay"]
    config = fault("goal-rate-dispersed")
    assert warned(config).keys() == warned(config, "--set=goal.rate_deg=[0, 0, 1]").keys() != set()
    assert warned(config, "--set=goal.rate_deg=[0, 0, {uniform: [-0.1, 0.1]}]") == {}
    config = fault("orbit-period-minutes")
    for period in ("1436", "{uniform: [4000, 9000]}"):
        assert "orbit.period" in warned(config, f"--set=orbit.period={period}")
    assert "orbit.period" not in warned(config, "--set=orbit.period=86164")


def test_a_trackers_period_is_judged_by_what_it_does():
    config = fault("tracker-period-refused")
    assert "0.25 s acts as 0.2 s" in warned(config)["sensors.attitude_period"]
    run(config, "--set=sensors.attitude_period=0.2", "--strict")


def test_slew_time_judges_the_listed_goals():
    assert export(run(fault("slew-time-after-hold"), "--strict")).status[0] == "ok"


def test_a_path_from_the_command_line_starts_at_the_current_folder():
    message = refused(fault("cases-numbered-rows"), "--set=cases=cases-numbered-rows.csv")
    assert "current folder" in message


def test_a_ratio_and_its_interval_have_one_scale():
    results = run({"runs": 32, "initial": {"attitude": "uniform"}, "controllers": ["pd", "dob"]})
    found = findings("compare", results)["comparisons"][0]["metrics"]["attitude_error"]
    value, low, high = map(
        float,
        re.search(
            r"is (\S+) times lower.*interval (\S+) to (\S+) times", found["sentence"]
        ).groups(),
    )
    assert low < value < high and low == pytest.approx(1 / found["ratio"]["high"], rel=0.01)
