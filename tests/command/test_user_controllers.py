"""tests/user_controllers.hpp: each commands its three keys as its torque."""

import platform

import pytest
from helpers import TORQUE, koopmc, replay, run, sets, write

USERS = {
    "program": "koopmc-users",
    "env": {"KOOPMC_ISA": "sse2" if platform.machine() == "x86_64" else "neon"},
}
BRIEF = sets(simulation__duration=0.2)


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize("defaults", ["paper", "craft"])
def test_keys_that_a_built_in_type_has_and_capitals_reach_the_law_and_replay(backend, defaults):
    config = {
        "defaults": defaults,
        "spacecraft": {"inertia": 5000, "torque_limit": 9},
        "controllers": {"type": "pd", "Kp": 3, "filter_time": -4, "horizon": 2.5},
    }
    row = replay(run(config, *BRIEF, backend=backend, **USERS), **USERS).iloc[1]
    assert list(row[TORQUE]) == [3, -4, 2.5]
    assert list(row[["delta_b_norm", "report_1", "report_2", "report_9"]]) == [30, -40, 25, 0]


def test_columns_can_be_named():
    steps = replay(run("controllers: named", *BRIEF, **USERS), **USERS)
    assert steps.iloc[0, -2:].to_dict() == {"first": 20, "a,b": -10}


def test_a_file_never_takes_a_users_type_for_the_built_in_one_of_its_name():
    run("controllers: pd", *BRIEF, output="own.db", **USERS)
    assert "no user's type 'pd'" in koopmc("replay", "own.db", "--run=0", status=2).stderr
    koopmc("merge", "own.db", "-o", "merged.db")
    run("controllers: pd", *BRIEF, output="built-in.db", env=USERS["env"])
    assert replay("built-in.db", **USERS).equals(replay("built-in.db"))
    both = run("controllers: [pd, {type: pd, name: theirs, builtin: true}]", *BRIEF, **USERS)
    assert replay(both, 0, "--controller=theirs", **USERS).equals(replay("built-in.db"))


def test_a_constant_torque_is_no_linear_loop():
    both = write(
        "{controllers: [pd, {type: pd, name: theirs, builtin: true}], metrics: {margins: true}}"
    )
    said = koopmc("run", both, *BRIEF, **USERS).stderr
    assert "'pd' has no linear loop" in said and "'theirs'" not in said


def test_a_misspelt_key_gets_a_hint():
    config = write("controllers: {type: named, kpp: 1}")
    assert "Did you mean 'kp'" in koopmc("run", config, status=2, **USERS).stderr
