import re
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    DATA,
    FAULTS,
    ROOT,
    STATE,
    export,
    exported,
    findings,
    koopmc,
    refused,
    replay,
    run,
    sets,
    write,
)
from scipy.spatial.transform import Rotation

INPUTS = DATA / "inputs"
BRIEF = sets(simulation__duration=0.3)


def resolved(config, *options, **how):
    return koopmc("run", write(config), "--dry-run", *options, **how).stdout


@pytest.mark.parametrize("key", ["attitude_std_deg", "attitude_period_ms"])
def test_a_unit_that_a_key_lacks_leads_to_that_key(key):
    assert f"to what '{key.rsplit('_', 1)[0]}' takes" in refused({"sensors": {key: 1}})


@pytest.mark.parametrize(
    "name", ["bom-crlf", "utf16", "cp1252", "number-spellings", "letter-case", "merge-key"]
)
def test_other_spellings_give_the_same_campaign(name):
    assert resolved(INPUTS / f"{name}.yaml") == resolved(INPUTS / "clean.yaml")
    assert exported(run(INPUTS / f"{name}.yaml", *BRIEF)) == exported(
        run(INPUTS / "clean.yaml", *BRIEF)
    )


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "utf-8-sig"])
def test_any_encoding_line_end_and_locale(encoding):
    text = (
        (INPUTS / "clean.yaml")
        .read_text(encoding="utf-8")
        .replace("runs", "RUNS")
        .replace("-0", "−0")
    )
    Path("odd.yaml").write_bytes(
        f"---\n{text}\t\nsensors:\ntarget: ~\n...\n".replace("\n", "\r").encode(encoding)
    )
    assert resolved(Path("odd.yaml"), env={"LC_ALL": "de_DE.UTF-8"}) == resolved(
        INPUTS / "clean.yaml"
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("misspelt-key", r"misspelt-key.yaml:\d+: controllers.0.\w+: .*'horizon'"),
        ("duplicate-key", r"on line \d+ and on line \d+"),
        ("tab-indent", r":\d+: .*indented with a tab"),
        ("decimal-comma", "decimal point"),
        ("reversed-range", "low end is above the high end"),
        ("impossible-inertia", "no rigid body has these moments"),
        ("not-a-quaternion", "not a unit quaternion"),
        ("huge-horizon", "limit of 100"),
    ],
)
def test_mistakes_are_named(name, message):
    assert re.search(message, refused(INPUTS / f"{name}.yaml"))


LAUGHS = "x-0: &a0 [1, 1]\n" + "".join(
    f"x-{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}1]\n" for i in range(12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("runs: 2.5", "whole number"),
        ("runs: 1e30", "limit"),
        ("runs: [1]", "one number"),
        ("seed: -1", "at least 0"),
        ("simulation: {duration: .inf}", "finite"),
        ("simulation: {duration: 20,5}", "decimal point"),
        ("simulation: {duration: 1e9}", "limit"),
        ("simulation: {step: 0}", "at least"),
        ("simulation: 200", "key: value"),
        ("initial: {rate: [0,02, 0, 0]}", "decimal point"),
        ("initial: {rate: 0, rate_deg: 0}", "Keep one"),
        ("initial: {attitude: uniform, euler: 0}", "given twice"),
        ("initial: {angle: 1}", "go together"),
        ("target: {scale: {normal: [1, 1], min: 2, max: 1}}", "low end"),
        ("target: {scale: {gaussian: [1, 1]}}", "unknown key"),
        ("target: {scale: 20}\nspacecraft: {inertia: [1000, 500, 1300]}", "no rigid body"),
        ("spacecraft: {inertia: [[900, 1, 0], [2, 900, 0], [0, 0, 900]]}", "symmetric"),
        ("flexible: [{frequency: 30, coupling: 1}]", "substeps of 6"),
        ("controllers: []", "at least one"),
        ("controllers: [pd, pd]", "two controllers"),
        ("controllers: [pakmcp]", "Did you mean 'pakmpc'"),
        ("controllers: {order: 21}", "limit of 20"),
        ("controllers: {horizon: {uniform: [5, 10]}}", "a controller's setting can be"),
        ("requirements: [{metric: settling_time}]", "max"),
        ("a: 1\n---\nb: 2", "second YAML document"),
        ("&a [*a]", "alias"),
        (",", "not valid YAML"),
        pytest.param("[" * 5000, "nested", id="nesting"),
        pytest.param(LAUGHS, "limit", id="aliases"),
        pytest.param("#" * 2**21, "1 MiB", id="size"),
    ],
)
def test_bad_values_are_refused(text, message):
    assert message in refused(text)


def test_the_fuzzers_seeds_are_refused_cleanly():
    paths = sorted((DATA / "fuzz").iterdir())
    assert {path.suffix for path in paths} == {".yaml", ".csv"}
    for path in paths:
        assert path.name in refused(path if path.suffix == ".yaml" else {"cases": str(path)})


@pytest.mark.parametrize(
    "option",
    ["--shard=2/2", "--shard=x", "--set=runs", "--runs=0", "--threads=0", "--precision=f16"],
)
def test_bad_options_are_refused(option):
    assert refused("{}", option)


def test_an_empty_configuration_is_the_papers_scenario():
    assert resolved("") == resolved("{}") == resolved(ROOT / "configs/paper.yaml")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name
)
def test_a_resolved_configuration_reads_back_as_itself(path):
    options = sets(
        controllers="[pakmpc, inmpc, offset-free, {type: kmae, training: {trajectories: 10}}]"
    )
    text = resolved(path, *options)
    assert resolved(text) == text


def test_overrides_reach_a_controller_by_position_or_name():
    expected = resolved("controllers: [pd, {horizon: 7}]\nseed: 10")
    for key in ("controllers.1", "controllers[1]", "controllers.pakmpc"):
        assert (
            resolved("controllers: [pd, pakmpc]", f"--set={key}.horizon=7", "--seed=010")
            == expected
        )


def test_the_edges_of_what_is_physical_are_accepted():
    config = {
        "spacecraft": {"inertia": [500, 1000, 1500]},
        "initial": {"attitude": [0.707, 0.707, 0, 0]},
    }
    row = export(run(config, *BRIEF)).iloc[0]
    assert (row.status, row.q0) == ("ok", pytest.approx(0.5**0.5, abs=1e-15))


@pytest.mark.parametrize(
    ("initial", "rotation"),
    [
        ({"euler_deg": [10, 20, 30]}, Rotation.from_euler("ZYX", [30, 20, 10], degrees=True)),
        ({"axis": [0, 3, 4], "angle_deg": 50}, Rotation.from_rotvec([0, 30, 40], degrees=True)),
    ],
)
def test_attitudes_and_rates_in_degrees(initial, rotation):
    row = export(run({"initial": initial | {"rate_deg": [1, 2, -3]}}, *BRIEF))[STATE].iloc[0]
    np.testing.assert_allclose(
        row, [*np.roll(rotation.as_quat(), 1), *np.radians([1, 2, -3])], atol=1e-15, rtol=0
    )


@pytest.mark.parametrize(
    "text",
    [
        "wx,target_scale\n0.01,1.25\n-0.02,0.5\n",
        "Capture cases;;\r\n;;\r\nCase; WX ;Target Scale;\r\n"
        '"a;b";0,01;1,25;\r\n;;\r\nc;-2,0E-02;0,5;\r\n',
        'sep=,\nwx,target.scale\n"0,01","1,25"\n"-0,02",.5',
        "wx,target_scale,Remarks\n0.01,1.25,checked\n-0.02,0.5,\n",
        "# wx target_scale\n1.0e-02 1.25e+00\n-2.0e-02  5.0e-01\n",
        "# Rates wx in rad/s\n# wx,wy\nwx,target_scale\n0.01,1.25\n# dropped\n-0.02,0.5\n",
        "wx (mrad/s),target_scale [%]\n10,125\n(20),50\n",
        "case,wx,target_scale\n,[mrad/s],-\na,10,1.25\nb,20-,０．５\n",
        "```csv\nwx,target_scale\n\x1b[1m0.01\x1b[0m,1.25\n-0.02,0.5\n```\n",
        "wx\ttarget_scale\n0.01\t1.25\n\n-0.02\t0.5\n",
    ],
)
def test_cases_as_spreadsheets_save_them(text):
    Path("cases.csv").write_bytes(text.encode("utf-16" if "\t" in text else "utf-8-sig"))
    runs = export(run({"cases": "cases.csv"}, *BRIEF))
    assert runs[["wx", "target_scale"]].to_numpy().tolist() == [[0.01, 1.25], [-0.02, 0.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wx,target_scal\n1,2", "cases.csv:1: unknown column 'target_scal'. Did you mean"),
        ("wx,wy\n0,01,0,02", "semicolons"),
        ("wx,wy\n0,1\n0,", "cases.csv:3: wy: this cell is empty"),
        ('spacecraft_torque_limit,wx\n"1,000",0', "thousands"),
        ("spacecraft_torque_limit;wx\n1.200;0,5", "the point in '1.200' could mark thousands"),
        (
            "spacecraft_torque_limit\twx\n1,200\t0\n1,200.5\t0",
            "cases.csv:2: spacecraft_torque_limit",
        ),
        (
            "wx [furlong/s]\n1",
            "'furlong/s' is not a unit of initial.rate. Use one of: rad/s, deg/s",
        ),
        ("wx (N m)\n1", "not a unit"),
        ("wx_deg [rad/s]\n1", "two units"),
        ("q1,q2,q3,q4\n0,0,0,1", "qx, qy, qz, qw"),
        ("case,wx\na,-\nb,1", "'-' is not a finite number"),
        ("case,wx\na,0.01\nb,0.02\nTotal,0.03", "cases.csv:4: 'Total' looks like a summary"),
        ("q0,q1\n1,1", "unit quaternion"),
        ("wx\n", "no rows"),
        ("1,2\n", "no heading"),
    ],
)
def test_bad_cases_are_refused(text, message):
    Path("cases.csv").write_text(text)
    assert message in refused({"cases": "cases.csv"})


@pytest.mark.parametrize("cell", ["1,200.5", "1.200,5", "1 200.5", "1'200,5", "1200,5"])
def test_thousands_are_read_where_they_are_beyond_doubt(cell):
    Path("cases.csv").write_text(f"spacecraft_torque_limit [N·m];wx\n{cell};0")
    assert export(run({"cases": "cases.csv"}, *BRIEF)).spacecraft_torque_limit[0] == 1200.5


@pytest.mark.parametrize(
    ("name", "rates"),
    [("numpy-heading", [0.01, 0.02, 0.03]), ("unit-heading", np.radians([1, 2, 3]))],
)
def test_headings_as_people_write_them(name, rates):
    runs = export(run(FAULTS / f"{name}.yaml", *BRIEF, "--strict"))
    assert list(runs[STATE[4:]].iloc[0]) == pytest.approx(rates, rel=1e-15)


def test_nine_values_are_a_matrix():
    matrix = "spacecraft: {inertia: [950, 700, 650]}"
    assert resolved(FAULTS / "nine-inertia-values.yaml") == resolved(matrix)
    assert "symmetric" in refused("spacecraft: {inertia: [950, 1, 0, 0, 700, 0, 0, 0, 650]}")


@pytest.mark.parametrize("key", ["controllers", "controllers.0", "controllers.pd"])
def test_an_override_keeps_a_lone_controller(key):
    expected = resolved("controllers: [{type: pd, input_weight: 1}]")
    assert resolved(FAULTS / "one-controller.yaml", f"--set={key}.input_weight=1") == expected


def test_an_override_by_type_never_picks_one_of_several():
    text = "controllers: [{type: pd, name: a}, {type: pd, name: b}]"
    assert "several" in refused(text, "--set=controllers.pd.input_weight=1")


def test_a_column_of_angles_still_goes_with_an_axis():
    Path("cases.csv").write_text("initial_axis_x,initial_angle_deg\n1,200\n")
    assert export(run({"cases": "cases.csv"}, *BRIEF)).initial_angle_deg[0] == pytest.approx(160)


def test_exported_runs_come_back_as_cases_and_replay_without_their_file():
    dispersed = {
        "runs": 3,
        "initial": {"attitude": "uniform"},
        "actuators": {"delay": {"uniform": [0.1, 0.2]}},
        "controllers": ["pakmpc", "pd"],
    }
    Path("cases.csv").write_text(original := exported(run(dispersed, *BRIEF)))
    assert (
        exported(run({"cases": "cases.csv", "controllers": ["pakmpc", "pd"]}, *BRIEF)) == original
    )
    Path("cases.csv").unlink()
    assert len(replay("results.db", 2)) == 3


def test_init_writes_a_campaign_and_keeps_an_existing_one():
    koopmc("init")
    assert (
        findings("summary", run(Path("campaign.yaml"), "--runs=2", *BRIEF, status=1))["runs"] == 2
    )
    assert "--overwrite" in koopmc("init", status=2).stderr
