import csv
import functools
import html
import io
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import FAULTS, ROBUSTNESS, export, exported, findings, heavy, koopmc, query, run, sets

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


LATE = {
    "runs": 600,
    "simulation": {"duration": 20},
    "initial": {"attitude": "uniform", "rate": {"normal": [0, 0.01]}},
    "actuators": {"delay": {"uniform": [0, 1]}},
    "controllers": ["none"],
}


def found_when(fails, campaign=LATE):
    """The explanation, in a file where just those runs violate a requirement."""
    run(campaign | {"requirements": [{"metric": "peak_rate", "max": 1}]}, status=(0, 1))
    chosen = ",".join(map(str, np.flatnonzero(fails(export("results.db")))))
    query("results.db", f"UPDATE results SET peak_rate = 2 + run WHERE run IN ({chosen})")
    (found,) = findings("summary", "results.db")["controllers"][0]["violations"]
    return found


def terms(found):
    return [
        [(one["input"], one["side"], one["threshold"]) for one in clause]
        for clause in found["rule"]["clauses"]
    ]


def test_the_report_names_the_one_input_that_causes_the_failures():
    found = found_when(lambda runs: runs["actuators_delay"] > 0.7)
    assert terms(found) == [[("actuators_delay", "above", pytest.approx(0.7, abs=0.01))]]
    rule = found["rule"]
    assert rule["runs"] == 300 and rule["covered_failures"] >= 0.97 * rule["failures"] > 50
    koopmc("report", "results.db", "--figures=figures")
    page = html.unescape(Path("report.html").read_text())
    assert page.index(f"failures have {rule['text']}") < page.index("<h2>") and rule[
        "text"
    ].endswith(" s")
    assert found["worst"][0]["replay"] in page
    assert Path("figures/failures-0.pdf").exists() and Path("figures/violations-0.pdf").exists()


def test_a_rule_can_have_two_sides_two_conditions_or_two_clauses():
    near = functools.partial(pytest.approx, rel=0.1)
    assert terms(found_when(lambda runs: runs["wy"].abs() > 0.015)) == [
        [("wy", "beyond", near(0.015))]
    ]
    both = found_when(
        lambda runs: (runs["actuators_delay"] < 0.3) & (runs["initial_angle_deg"] > 130)
    )
    assert terms(both) == [
        [("actuators_delay", "below", near(0.3)), ("initial_angle_deg", "above", near(130))]
    ]
    either = found_when(lambda runs: (runs["actuators_delay"] > 0.8) | (runs["wx"] < -0.015))
    assert terms(either) == [
        [("actuators_delay", "above", near(0.8))],
        [("wx", "below", near(-0.015))],
    ]


@pytest.mark.parametrize("share", [0.02, 0.1, 0.5, 0.95])
def test_random_failures_get_no_rule(share):
    random = np.random.default_rng(5)
    for _ in range(5):
        found = found_when(lambda runs: random.random(len(runs)) < share)
        assert found["rule"] is None and "scatter" not in found and "No input" in found["sentence"]


@heavy
def test_the_starter_ends_with_a_choice_and_coinciding_controllers_are_named():
    koopmc("init")
    assert "warning" not in koopmc("run", "campaign.yaml").stderr
    koopmc("report", "campaign.db")
    opening = Path("report.html").read_text().partition("<h2>")[0]
    assert "demonstrated for pakmpc, pid and tolerant" in opening and "Choose tolerant" in opening
    assert re.search(
        r"Beside pid, the next best, tolerant.*s median attitude error is [\d.]+ times lower",
        opening,
    )
    koopmc("report", run(ROBUSTNESS, "--runs=64"), "--figures=figures")
    assert "pakmpc, nonadaptive and pd coincide" in Path("report.html").read_text()
    assert Path("figures/differences-0.pdf").exists()
    from koopmc import load

    shown = load("campaign.db")._repr_html_()
    assert "Choose tolerant" in shown and "<table>" in shown and "<style" not in shown


def answer_to(controllers, requirement, **more):
    from koopmc import load
    from koopmc._answer import answer

    config = {
        "runs": 40,
        "simulation": {"duration": 20},
        "initial": {"attitude": "uniform"},
        "controllers": controllers,
        "requirements": [{"metric": "control_effort", "probability": 0.8} | requirement],
    }
    return " ".join(answer(load(run(config | more, status=(0, 1)))))


GENTLE = {"type": "pid", "name": "gentle", "kp": 1, "kd": 1, "ki": 0}


def test_a_sweeps_answer_finds_the_variant_that_meets_the_requirement_however_it_ranks():
    sweep = GENTLE | {"kp": {"grid": [1, *range(100, 200, 10)]}}
    said = answer_to([sweep], {"max": 100})
    assert "Choose gentle[kp=1], which has the best verdicts" in said
    costly = {"subject_to": [{"metric": "control_effort", "min": 100}]}
    said = answer_to([sweep], {"max": 100}, tune=costly)
    assert "gentle[kp=1] comes first, but it breaks a constraint" in said


def test_a_controller_does_not_win_by_escaping_a_requirement():
    said = answer_to([GENTLE, "tolerant"], {"max": 100, "controller": "tolerant"})
    assert "tolerant comes first, but a requirement" in said and "Choose" not in said


def test_the_answer_says_why_the_most_accurate_controller_was_passed_over():
    said = answer_to([GENTLE, GENTLE | {"name": "twin"}, "tolerant"], {"max": 100})
    assert "tolerant has a lower median attitude error, but worse verdicts" in said


def test_among_refuted_controllers_the_one_with_fewer_violations_comes_first():
    said = answer_to(["tolerant", GENTLE], {"max": 10})
    assert "No controller meets the requirements. gentle comes first" in said


@heavy
def test_the_page_fits_a_laptop_and_prints():
    chromium = shutil.which("chromium") or pytest.skip("needs Chromium")
    long = [{"type": "pd", "name": "a_very_long_name_" * 6}, "none"]
    koopmc("report", run(HOSTILE | {"controllers": long}, status=1))
    # The copy may run a script, which measures it.
    probe = "<script>document.title = document.documentElement.scrollWidth - innerWidth</script>"
    page = re.sub("<meta http-equiv.*?>", "", Path("report.html").read_text())
    Path("measured.html").write_text(page.replace("</body>", probe + "</body>"))
    browser = [chromium, "--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir=profile"]
    browser += ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    address = Path("measured.html").absolute().as_uri()
    for width in (1366, 700):  # the second is that of a printed page
        words = [*browser, f"--window-size={width},768", "--dump-dom", address]
        dom = subprocess.run(words, capture_output=True, text=True, timeout=120, check=True).stdout
        assert int(re.search("<title>(.*?)</title>", dom)[1]) <= 0
    subprocess.run(
        [*browser, "--print-to-pdf=page.pdf", address], capture_output=True, timeout=120, check=True
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", Path("page.pdf").read_bytes())) <= 10


@heavy
def test_searches_and_sensitivities_have_their_pictures():
    config = ROBUSTNESS.with_name("rare-failure.yaml")
    sizes = ["--samples=200", "--repetitions=2", "--levels=3"]
    koopmc("search", config, *sizes, "-o", "worst.db", "--plot=search.svg")
    koopmc("sensitivity", config, "--runs=32", "--plot=indices.svg")
    assert (
        "peak rate (rad/s)" in Path("search.svg").read_text()
        and "target" in Path("indices.svg").read_text()
    )
    koopmc("report", "worst.db")
    assert "with probability" in Path("report.html").read_text().partition("<h2>The search")[0]
    assert ".png, .svg or .pdf" in koopmc("sensitivity", config, "--plot=x.txt", status=2).stderr


def test_a_python_without_the_packages_gets_a_message():
    Path("bare").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -S "$@"\n')
    Path("bare").chmod(0o755)
    results = run("{}", "--set=simulation.duration=0.1")
    message = koopmc("report", results, env={"KOOPMC_PYTHON": "./bare"}, status=3).stderr
    assert "KOOPMC_PYTHON" in message and "Traceback" not in message


@heavy
def test_fewer_violations_come_first_and_a_refutation_needs_no_more_runs():
    gains = {"type": "pid", "kd": 400, "ki": 0}
    controllers = [gains | {"name": "more", "kp": 100.3}, gains | {"name": "fewer", "kp": 100}]
    config = {"runs": 20_000, "simulation": {"duration": 15}, "initial": {"attitude": "uniform"}}
    rates = (
        export(run(config | {"controllers": controllers})).query("controller == 'more'").peak_rate
    )
    bound = {"metric": "peak_rate", "max": rates.quantile(0.991)}
    results = run(config | {"controllers": controllers, "requirements": [bound]}, status=1)
    more, fewer = (one["failures"] for one in findings("summary", results)["requirements"])
    assert 70 < fewer < more < 200  # within one percent of the runs
    koopmc("report", results)
    page = Path("report.html").read_text()
    assert "fewer comes first" in page and "Runs needed" not in page
    assert "give all the same tuning" not in page
