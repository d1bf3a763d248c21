"""Files that the first release wrote; data/format-1/campaign.yaml says how."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, SANITIZED, TORQUE, export, exported, findings, koopmc, query, replay

CAMPAIGN = ["campaign.yaml", "--backend=cpu"]
REVISED = ["mpe_deg", "rpe_deg", "rate_violation"]


@pytest.fixture(autouse=True)
def copies(in_a_folder_of_its_own):
    shutil.copytree(DATA / "format-1", ".", dirs_exist_ok=True)


def assert_as_then(path, but=()):
    """Another compiler or processor rounds otherwise."""
    expected = pd.read_csv("whole.csv").drop(columns=list(but))
    pd.testing.assert_frame_equal(export(path)[expected.columns], expected, rtol=1e-11, atol=1e-16)


def test_a_file_of_format_1_opens_whole():
    shutil.copy(DATA / "format-1.db", "old.db")
    assert exported("old.db") == (DATA / "format-1.csv").read_text()
    assert findings("summary", "old.db")["controllers"][0]["bands"]["runs"] == 6
    assert findings("compare", "old.db")["comparisons"][0]["runs"] == 6
    effort = (
        0.1
        * (replay("old.db", 4, "--backend=cpu", exact=False)[["tx", "ty", "tz"]] ** 2).sum().sum()
    )
    assert effort == pytest.approx(export("old.db").control_effort[8], rel=1e-9)


@pytest.mark.parametrize("name", ["whole", "partial", "shard-0", "search"])
def test_each_kind_opens_replays_and_reports_unchanged(name):
    path = f"{name}.db"
    before = Path(path).read_bytes()
    runs = export(path)
    summary = findings("summary", path)
    assert summary["runs"] == len(runs) / 2 and len(summary["controllers"][0]["metrics"]) == 16
    assert "initial_angle_deg" in summary["controllers"][0]["failure_correlations"]
    assert any(
        "mpe_deg, rpe_deg, rate_violation by an earlier" in note for note in summary["notes"]
    )
    steps = replay(path, runs.run[0], exact=False)
    assert 0.1 * (steps[TORQUE] ** 2).sum().sum() == pytest.approx(
        runs.control_effort[0], rel=1e-11
    )
    if not SANITIZED:
        koopmc("report", path)
        assert "earlier definition" in Path("report.html").read_text()
    assert Path(path).read_bytes() == before


def test_the_export_is_the_one_of_then():
    assert exported("whole.db") == Path("whole.csv").read_text()


def test_a_resumed_file_is_finished_by_its_own_definitions():
    assert "earlier definition" in koopmc("run", *CAMPAIGN, "-o", "partial.db", "--resume").stdout
    assert_as_then("partial.db")
    assert findings("summary", "partial.db")["campaign"]["band_runs"] == 4
    replay("partial.db", 2)
    koopmc("run", *CAMPAIGN, "-o", "shard-0.db", "--shard=0/2", "--runs=6", "--resume")
    assert list(export("shard-0.db").run[::2]) == [0, 2, 4]
    named = ["--set=metrics.definitions=2", "-o", "whole.db", "--resume"]
    assert "metrics.definitions is 1" in koopmc("run", *CAMPAIGN, *named, status=2).stderr


def test_shards_of_then_merge_whole():
    koopmc("merge", "shard-0.db", "shard-1.db", "-o", "merged.db")
    assert exported("merged.db") == Path("whole.csv").read_text()
    koopmc("run", *CAMPAIGN, "--shard=1/2", "--set=metrics.definitions=1", "-o", "new.db")
    koopmc("merge", "new.db", "shard-0.db", "-o", "mixed.db")
    assert_as_then("mixed.db")


def test_two_definitions_are_never_mixed():
    koopmc("run", *CAMPAIGN, "--shard=1/2", "-o", "new.db")
    assert ", ".join(REVISED) in koopmc("merge", "shard-0.db", "new.db", "-o", "mixed.db").stderr
    assert_as_then("mixed.db", but=REVISED)
    assert export("mixed.db")[REVISED].isna().all().all()
    assert [one["key"] for one in findings("summary", "mixed.db")["warnings"]] == REVISED
    compared = findings("compare", "whole.db", "new.db")
    assert [one["key"] for one in compared["warnings"]] == ["metrics.definitions"]
    assert len(compared["comparisons"][0]["metrics"].keys() - REVISED) == 13
    assert not compared["comparisons"][0]["metrics"].keys() & REVISED


def test_a_metric_that_a_file_lacks_is_absent_and_a_key_takes_its_default():
    query("partial.db", "ALTER TABLE results DROP COLUMN peak_rate")
    config = json.loads(
        query("partial.db", "SELECT value FROM campaign WHERE key = 'config'")[0][0]
    )
    del config["inertia_step"], config["controllers"][0]["order"]
    query("partial.db", f"UPDATE campaign SET value = '{json.dumps(config)}' WHERE key = 'config'")
    assert "undecided" in koopmc("run", *CAMPAIGN, "-o", "partial.db", "--resume", status=1).stdout
    assert_as_then("partial.db", but=["peak_rate"])
    assert np.isnan(export("partial.db").peak_rate).all()
    assert "peak_rate" not in findings("summary", "partial.db")["controllers"][0]["metrics"]
    replay("partial.db", 0)


@pytest.fixture
def second_release():
    shutil.copytree(DATA / "format-2", ".", dirs_exist_ok=True)


def test_a_file_of_format_2_replays_as_it_was_flown_and_says_what_was_corrected(second_release):
    assert exported("whole.db") == Path("whole.csv").read_text()
    runs = export("whole.db")
    for _, row in runs[runs.run == 1].iterrows():
        steps = replay("whole.db", 1, f"--controller={row.controller}", exact=False)
        assert 0.2 * (steps[TORQUE] ** 2).sum().sum() == pytest.approx(
            row.control_effort, rel=1e-10
        )
    notes = " ".join(findings("summary", "whole.db")["notes"])
    assert all(part in notes for part in ("capture", "wheels", "network", "upgrading.md"))


def test_a_file_of_format_2_resumes_and_merges_as_it_was_flown(second_release):
    before = Path("whole.db").read_bytes()
    koopmc("run", *CAMPAIGN, "-o", "partial.db", "--resume")
    assert_as_then("partial.db")
    koopmc("merge", "shard-0.db", "shard-1.db", "-o", "merged.db")
    assert exported("merged.db") == Path("whole.csv").read_text()
    koopmc("run", *CAMPAIGN, "--shard=1/2", "-o", "new.db")
    refusal = koopmc("merge", "shard-0.db", "new.db", "-o", "mixed.db", status=2).stderr
    assert "--set metrics.definitions=2" in refusal
    koopmc("run", *CAMPAIGN, "--shard=1/2", "--set=metrics.definitions=2", "-o", "then.db")
    koopmc("merge", "shard-0.db", "then.db", "-o", "mixed.db")
    assert_as_then("mixed.db")
    assert Path("whole.db").read_bytes() == before


def test_a_file_of_format_3_replays_and_is_extended_with_its_own_functions():
    shutil.copytree(DATA / "format-3", ".", dirs_exist_ok=True)  # which has no laws.py
    assert exported("whole.db") == Path("whole.csv").read_text()
    then = export("whole.db")
    steps = replay("whole.db", 1, exact=False)
    assert 0.1 * (steps[TORQUE] ** 2).sum().sum() == pytest.approx(
        then.control_effort[1], rel=1e-10
    )
    koopmc("run", "campaign.yaml", "-o", "begun.db", "--resume")
    assert export("begun.db").peak_power.tolist() == pytest.approx(
        then.peak_power.tolist(), rel=1e-10
    )
