"""--precision mixed: the controller in f32, and all else in f64."""

import numpy as np
import pytest
from helpers import (
    FAULTS,
    HEADLINE,
    ROBUSTNESS,
    STATE,
    export,
    exported,
    findings,
    heavy,
    koopmc,
    replay,
    run,
    sets,
    shipped,
)

import koopmc as package

MIXED = "--precision=mixed"
WHERE = [{}, {"backend": "cuda", "program": "koopmc-emulated"}]


@heavy
@pytest.mark.parametrize("name", ["attitude-freezes", "long-spin", "validate-passes"])
def test_what_f32_gets_wrong_is_within_a_hundredth_of_f64(name):
    config = FAULTS / f"f32-{name}.yaml"
    mixed, wide = (
        export(run(config, "--set=requirements=[]", f"--precision={precision}"))
        for precision in ("mixed", "f64")
    )
    columns = ["attitude_error", "pointing_error_deg", "ape_deg", "mpe_deg", "rpe_deg"]
    np.testing.assert_allclose(mixed[columns], wide[columns], rtol=0.01)


@pytest.mark.parametrize("where", WHERE)
def test_the_torque_is_rounded_to_f32_and_the_plant_is_not(where):
    options = ["--runs=3", *sets(simulation__duration=3, controllers="[pd, none, {horizon: 3}]")]
    options += sets(spacecraft__torque_limit=1024)
    mixed = run(ROBUSTNESS, MIXED, *options, output="mixed.db", **where)
    wide = run(ROBUSTNESS, *options)
    how = {"program": where.get("program", "koopmc")}
    for name in ("pd", "pakmpc"):
        found, expected = (replay(path, 2, f"--controller={name}", **how) for path in (mixed, wide))
        assert (found.tx == found.tx.astype("float32")).all()
        assert (expected.tx != expected.tx.astype("float32")).all()
        np.testing.assert_allclose(found[STATE], expected[STATE], atol=1e-5, rtol=0)
    found, expected = (replay(path, 2, "--controller=none", **how) for path in (mixed, wide))
    np.testing.assert_allclose(found[STATE], expected[STATE], atol=1e-14, rtol=0)


@pytest.mark.parametrize("where", WHERE)
def test_a_file_keeps_its_precision_and_its_bits(where):
    options = [MIXED, *sets(simulation__duration=0.5, controllers="[pid, {horizon: 2}]")]
    whole = run(ROBUSTNESS, "--runs=19", *options, output="whole.db", **where)
    run(ROBUSTNESS, "--runs=2", *options, output="part.db", **where)
    how = {"program": where.get("program", "koopmc")}
    more = ["run", ROBUSTNESS, "--runs=19", "--resume", "-o", "part.db"]
    assert "--precision" in koopmc(*more, *options[1:], status=2, **how).stderr
    koopmc(*more, *options, **how)
    assert exported("part.db") == exported(whole)
    assert findings("summary", whole)["campaign"]["precision"] == "mixed"
    assert "bit for bit" not in koopmc("replay", whole, "--run=18", **how).stderr


@heavy
@pytest.mark.parametrize("name", ["cubesat", "stress"])
def test_it_validates_on_other_crafts(name):
    options = ["--runs=2", *sets(simulation__duration=20, requirements="[]")]
    checks = findings("validate", shipped(name), *options)
    assert all(check["passes"] for check in checks["cpu mixed"].values())


def test_python_takes_it_and_says_where_it_cannot_act():
    config = {"runs": 2, "simulation": {"duration": 60}, "controllers": "pd"}
    mixed, wide = (package.evaluate(config, precision=name) for name in ("mixed", "f64"))
    assert (mixed.control_effort != wide.control_effort).all()
    np.testing.assert_allclose(mixed[HEADLINE[:3]], wide[HEADLINE[:3]], rtol=1e-5)
    pytest.importorskip("koopmc._core")
    with pytest.raises(ValueError, match="a Simulator has none"):
        package.Simulator(config, precision="mixed")
