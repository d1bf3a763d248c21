import csv
import html
import io
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import FAULTS, ROBUSTNESS, exported, findings, koopmc, run, sets

NAME = '<script>document.title="x"</script><img src=x.png> & "q" $\\frac$'
CONTROLLERS = ['=1+1,"a"', "_<b>$x^$'; DROP TABLE results; --"]
HOSTILE = {
    "name": NAME,
    "runs": 8,
    "simulation": {"duration": 30},
    "initial": {"attitude": "uniform"},
    "target": {"scale": {"grid": [0.5, 1]}},
    "disturbance": {"scale": {"grid": [0, 1, 2]}},
    "controllers": [
        {"type": "pd", "name": CONTROLLERS[0]},
        {"type": "none", "name": CONTROLLERS[1]},
    ],
    "requirements": [{"metric": "attitude_error", "max": 0.5, "probability": 0.9}],
}


def test_names_stay_text_in_csv_and_in_commands():
    rows = list(csv.DictReader(io.StringIO(exported(run(HOSTILE, status=1)))))
    assert [row["controller"] for row in rows[:2]] == ["'" + CONTROLLERS[0], CONTROLLERS[1]]
    for controller in findings("summary", "results.db")["controllers"]:
        words = shlex.split(controller["metrics"]["rate_error"]["worst"][0]["replay"])
        assert words[-1] == "--controller=" + controller["name"]
        koopmc(*words[1:])


def test_the_report_opens_offline_in_chromium_with_names_as_text():
    koopmc("report", run(HOSTILE, status=1), "-o", "page.html", "--figures=figures", "--format=svg")
    assert Path("figures/grid-control_effort.svg").read_text().startswith("<?xml")
    chromium = shutil.which("chromium") or pytest.skip("needs Chromium")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--user-data-dir=profile",
        "--log-net-log=net.json",
    ]
    # No name resolves, so the browser's own background traffic goes nowhere either.
    flags += [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--no-proxy-server",
        "--enable-logging=stderr",
        "--dump-dom",
    ]
    done = subprocess.run(
        [chromium, *flags, Path("page.html").absolute().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    page = done.stdout
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[:2] == ["Verdicts", "Comparison"] and {
        "Grid",
        "Worst runs",
        "Provenance",
    } < set(headings)
    assert html.unescape(re.search("<h1>(.*?)</h1>", page)[1]) == NAME
    assert "<script" not in page and "<b>" not in page
    addresses = re.findall(r'<\w+ [^>]*\b(?:src|href)="(.{5})', page)
    assert len(addresses) >= 9 and set(addresses) == {"data:"}
    assert "Content Security Policy" not in done.stderr
    requests = [
        event.get("params", {}) for event in json.loads(Path("net.json").read_text())["events"]
    ]
    assert not [one for one in requests if one.get("initiator") in ("null", "file://")]


@pytest.mark.parametrize("change", ["runs=1", "initial.rate=50", "controllers=pd"])
def test_a_report_of_one_run_of_failures_or_of_one_controller(change):
    results = run(
        ROBUSTNESS,
        *sets(runs=4, simulation__duration=1, controllers="[pd, none]"),
        f"--set={change}",
    )
    assert koopmc("report", results).stdout.strip() == str(Path("report.html").absolute())
    assert "Provenance" in Path("report.html").read_text()


def test_a_report_says_that_its_file_is_incomplete_and_never_replaces_it():
    results = run(ROBUSTNESS, "--shard=5/6", *sets(runs=4, simulation__duration=1))
    koopmc("report", results)
    assert "incomplete" in Path("report.html").read_text()
    koopmc("report", results, "-o", results, status=2)


def test_warnings_come_first_and_failures_have_their_causes():
    koopmc("report", run(FAULTS / "lighter-than-servicer.yaml", "--set=simulation.duration=1"))
    page = Path("report.html").read_text()
    assert (
        page.index("spacecraft.servicer_inertia: ")
        < page.index("<h2>")
        < page.index("Likely cause")
    )


def test_a_python_without_the_packages_gets_a_message():
    Path("bare").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -S "$@"\n')
    Path("bare").chmod(0o755)
    results = run("{}", "--set=simulation.duration=0.1")
    message = koopmc("report", results, env={"KOOPMC_PYTHON": "./bare"}, status=3).stderr
    assert "KOOPMC_PYTHON" in message and "Traceback" not in message
