"""Input that is legal, but would mislead. data/faults has the first of each kind."""

import json
import random
from pathlib import Path

import pytest
from helpers import (
    FAULTS,
    HEADLINE,
    ROOT,
    export,
    findings,
    heavy,
    koopmc,
    refused,
    run,
    sets,
    warned,
    write,
)

BRIEF = sets(simulation__duration=0.3)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name
)
def test_the_shipped_configurations_give_none(path):
    assert warned(path, "--strict", "--set=controllers=[pakmpc, offset-free, pd]") == {}


@pytest.mark.parametrize(
    ("name", "key", "words"),
    [
        ("detumble-never-settles", "metrics.settling_band", "near the goal"),
        ("ghost-target-flies-craft", "target", "target.holds: none"),
        ("target-inertia-ignored", "target.inertia", "spacecraft.inertia"),
        ("cubesat-defaults-linger", "target", "defaults: craft"),
        ("cubesat-defaults-linger", "disturbance.amplitude", "defaults: craft"),
        ("cubesat-defaults-linger", "spacecraft.servicer_inertia", "405"),
        ("lighter-than-servicer", "spacecraft.servicer_inertia", "cannot be flown"),
        ("offset-free-cubesat", "defaults", "estimator.disturbance_std"),
        ("pakmpc-station", "defaults", "adaptation.learning_rate"),
        ("edmd-large-craft", "defaults", "training.rate"),
        ("kmae-wheels", "defaults", "adaptation.prior_samples"),
        ("heavy-weights", "controllers.0.interpolation_weight", "Raise it"),
        ("delay-dispersion-inert", "actuators.delay", "simulation.substeps"),
        ("servicer-dispersion-inert", "spacecraft.servicer_inertia", "target.scale 1"),
        ("fast-mode-in-the-tail", "simulation.substeps", "8 or more"),
        ("scalar-last", "initial.attitude", "quaternion_order"),
    ],
)
def test_the_known_faults_are_named(name, key, words):
    assert words in warned(FAULTS / f"{name}.yaml")[key]


CRAFT = "defaults: craft\nspacecraft: {inertia: [9, 11, 6], torque_limit: 0.1}\n"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("fault: {time: {uniform: [0, 100]}}", ["fault.time"]),
        ("fault: {time: 300, effectiveness: 0.5}", ["fault.effectiveness"]),
        (
            "inertia_step: {time: {uniform: [201, 300]}, scale: 2}",
            ["inertia_step.time", "inertia_step.scale"],
        ),
        ("flexible: [{frequency: {uniform: [1, 2]}}]", ["flexible.0.frequency"]),
        ("target: {holds: none, kp: {grid: [1, 2]}}", ["target.kp"]),
        ("target: {scale: {normal: [1, 0]}}", ["target.scale"]),
        ("disturbance: {amplitude: 0.3, frequency: 0}", ["disturbance.amplitude"]),
        ("initial: {axis: {normal: [0, 1]}, angle: 0}", ["initial.axis", "metrics.settling_band"]),
        (
            "spacecraft: {inertia: 900, inertia_rotation: {normal: [0, 1]}}",
            ["spacecraft.inertia_rotation"],
        ),
        ("actuators: {lag: 0.2}\ncontrollers: none", ["actuators.lag"]),
        ("actuators: {delay: 0.14}", ["actuators.delay"]),
        ("actuators: {lag: 0.001}", ["actuators.lag"]),
        ("disturbance: {frequency: 60}", ["simulation.substeps"]),
        ("flexible: [{frequency: 4, coupling: [31, 0, 0]}]", ["simulation.substeps"]),
        ("controllers: {type: pd, horizon: 30}", ["controllers.0.horizon"]),
        ("controllers: {terminal: {sigma: 50}}", ["controllers.0.terminal.sigma"]),
        ("controllers: {adaptation: {ridge: 3}}", ["controllers.0.adaptation.ridge"]),
        ("metrics: {window: 60}", ["metrics.window"]),
        ("metrics: {window: 0.1}", ["metrics.window"]),
        ("requirements: [{metric: attitude_error, max: 2}]", ["requirements.0"]),
        ("requirements: [{metric: saturation_time, max: 200}]", ["requirements.0"]),
        ("requirements: [{metric: peak_rate, min: 0}]", ["requirements.0"]),
        ("spacecraft: {servicer_inertia: 2}\ncontrollers: none", ["spacecraft.inertia"]),
        (CRAFT + "target: {scale: {uniform: [0.5, 1.5]}}", ["target.scale"]),
        (CRAFT + "target: {holds: initial}", ["target.holds"]),
        (CRAFT + "disturbance: {scale: 2}", ["disturbance.scale"]),
        (CRAFT.replace("0.1", "0.001"), ["simulation.duration"]),
        (
            "runs: 900\nsensors: {attitude_std: 0, rate_std: 0}\n"
            "requirements: {metric: ape_deg, max: 1}",
            ["runs"],
        ),
        # What is meant gets none.
        (CRAFT + "target: {holds: none}\ndisturbance: {scale: 0}", []),
        ("spacecraft: {inertia: [1100, 700, 1200], torque_limit: 12}", []),
        ("x-all: &all {horizon: 30}\ncontrollers: [{<<: *all}, {<<: *all, type: pd}]", []),
        ("initial: {attitude: [0, 0, 0, 1], quaternion_order: scalar-first}", []),
        ("initial: {attitude: [1, 0, 0, 0]}\nmetrics: {settling_band: 0.01}", []),
        ("fault: {time: {uniform: [150, 400]}, effectiveness: 0.5}", []),
        (
            "target: {scale: {grid: [1, 1.2]}}\n"
            "spacecraft: {servicer_inertia: {uniform: [400, 450]}}",
            [],
        ),
    ],
)
def test_others_of_their_kinds(text, keys):
    assert list(warned(text)) == keys


@heavy
def test_a_value_is_called_inert_exactly_when_changing_it_changes_no_flight():
    values = {
        "spacecraft.servicer_inertia": [405, 300],
        "target.inertia": [0, 50],
        "target.scale": [1, 0.5],
        "target.kp": [0, 0.1],
        "target.kd": [0, 0.1],
        "disturbance.scale": [0, 2],
        "disturbance.frequency": [0, 0.3],
        "disturbance.phase": [0, 1],
        "actuators.delay": [0, 0.04, 0.2],
        "fault.time": [0.2, 5, 9],
        "fault.effectiveness": [1, 0.5],
        "inertia_step.time": [0.2, 5, 9],
        "inertia_step.scale": [1, 1.2],
    }
    choices = random.Random(1)
    outcomes = set()
    for key in [*values] * 4:
        base = {name: choices.choice(options) for name, options in values.items()}
        base |= {
            "target.holds": choices.choice(["none", "reference"]),
            "simulation.duration": 1,
            "controllers.type": choices.choice(["pd", "pd", "none"]),
            "controllers.nominal_inertia": 400,
        }
        pair = choices.sample(values[key], 2)

        def options(value, base=base, key=key):
            return [f"--set={name}={given}" for name, given in (base | {key: value}).items()]

        first, second = (export(run("{}", *options(value)))[HEADLINE[:3]].iloc[0] for value in pair)
        inert = bool(((first - second).abs() <= 1e-12 * first).all())
        message = warned("{}", *options(f"{{choice: {pair}}}")).get(key, "")
        assert ("changes nothing" in message) == inert, (key, pair, base)
        outcomes.add(inert)
    assert outcomes == {True, False}


def test_a_warning_is_printed_stored_and_shown_and_strict_refuses_it():
    config = FAULTS / "delay-dispersion-inert.yaml"
    assert "actuators.delay" in refused(config, "--strict")
    assert "warning: actuators.delay" in koopmc("run", config, "-q", "-o", "a.db", *BRIEF).stderr
    (warning,) = findings("summary", "a.db")["warnings"]
    assert warning.keys() == {"key", "message"} and warning["key"] == "actuators.delay"
    assert warning["message"] in " ".join(koopmc("summary", "a.db").stdout.split())
    koopmc("merge", "a.db", "-o", "merged.db")
    assert findings("compare", "a.db", "merged.db")["warnings"] == [warning]
    for other in ("sensitivity", "validate"):
        assert warning["message"] in koopmc(other, config, "--strict", status=2).stderr


def test_a_requirement_that_lacks_its_key_is_refused():
    message = refused(FAULTS / "rate-violation-without-limit.yaml")
    assert "limit.yaml:4: requirements.0" in message and "spacecraft.rate_limit" in message
    some = {
        "controllers": [{"rate_limit": 1}, "pd"],
        "requirements": {"metric": "rate_violation", "max": 0},
    }
    assert "spacecraft.rate_limit" in refused(some)
    assert "terminal.set" in refused("requirements: [{metric: terminal_set_missed, max: 0}]")


@pytest.mark.parametrize(
    ("config", "key"),
    [
        (FAULTS / "fast-mode-in-the-tail.yaml", "simulation.substeps"),
        (FAULTS / "lighter-than-servicer.yaml", "spacecraft.servicer_inertia"),
        (FAULTS / "cubesat-defaults-linger.yaml", "simulation.substeps"),
        ("disturbance: {amplitude: 1e4, phase: 1}\ncontrollers: pd", "disturbance.amplitude"),
        (
            "spacecraft: {inertia: 0.01}\ntarget: {holds: none}\ndisturbance: {scale: 0}",
            "controllers.0.nominal_inertia",
        ),
    ],
)
def test_failed_runs_get_their_likely_cause(config, key):
    short = sets(simulation__duration=10, controllers="pd")
    assert f"likely cause, {key}" in koopmc("run", write(config), "-o", "a.db", *short).stdout
    (controller,) = findings("summary", "a.db")["controllers"]
    assert [(cause["key"], cause["runs"]) for cause in controller["causes"]] == [
        (key, controller["failed"])
    ]


def test_a_quaternion_may_come_scalar_last():
    last = {
        "attitude": {"grid": [[0, 0, 0, 1], [0.6, 0, 0, 0.8]]},
        "quaternion_order": "scalar-last",
    }
    runs = export(run({"initial": last}, *BRIEF))
    assert runs[["q0", "q1"]].to_numpy().tolist() == [[1, 0], [0.8, 0.6]]
    plan = koopmc("run", FAULTS / "scalar-last.yaml", "--dry-run").stdout.splitlines()
    assert (plan[-2].split()[-1], plan[-1].split()[-1]) == ("initial_angle_deg", "180")
    for heading, keys in [("q0,q1,q2,q3", ["cases"]), ("qx,qy,qz,qw", ["metrics.settling_band"])]:
        Path("cases.csv").write_text(f"{heading}\n0,0,0,1\n")
        assert list(warned(json.dumps({"cases": "cases.csv"}))) == keys
