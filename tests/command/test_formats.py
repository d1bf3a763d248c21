"""The tables of `summary`, `compare` and `bench`, and the benchmark's page."""

import csv
import io
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import ROBUSTNESS, findings, heavy, koopmc, run, sets

NAMES = ["=a|b_ & 50% #1 $x^2$ {\\input} ~<é> 姿勢", "[*]" + "long_" * 20]
CAMPAIGN = {
    "name": "\\end{tabular} " * 9,
    "runs": 12,
    "simulation": {"duration": 3},
    "initial": {"attitude": "uniform"},
    "controllers": [
        {"type": "pd", "name": NAMES[0], "horizon": 3},
        {"type": "pid", "name": NAMES[1]},
    ],
    "requirements": [{"metric": "peak_rate", "min": 0.01, "max": 0.07}],
}
QUICK = ["--seconds=0.002", "--backend=cpu", *sets(simulation__duration=0.3)]


def printed(command, form):
    subject = QUICK if command == "bench" else [run(CAMPAIGN, status=1)]
    return koopmc(command, *subject, f"--format={form}", status=(0, 1)).stdout


@pytest.mark.parametrize("command", ["summary", "compare", "bench"])
def test_text_fits_and_markdown_keeps_its_cells(command):
    # A command is never broken within a word.
    assert (
        max(
            len(line)
            for line in printed(command, "text").splitlines()
            if "--controller=" not in line
        )
        <= 100
    )
    for table in re.findall(r"(?:^\|.*\n)+", printed(command, "markdown"), re.M):
        assert len({len(re.split(r"(?<!\\)\|", row)) for row in table.splitlines()}) == 1
        assert table.splitlines()[1].startswith("|---") and not re.search(r"(?<!\\)<", table)


@pytest.mark.parametrize("command", ["summary", "compare", "bench"])
def test_latex_compiles(command):
    tables = printed(command, "latex")
    assert tables.count("\\toprule") == tables.count("\\bottomrule") > 0
    assert (
        command == "bench"
        or "50\\% \\#1 \\$x\\textasciicircum{}2\\$ \\{\\textbackslash{}input\\}" in tables
    )
    latex = shutil.which("pdflatex") or pytest.skip("needs pdflatex")
    Path("page.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{tables}\\end{{document}}"
    )
    done = subprocess.run(
        [latex, "-halt-on-error", "-no-shell-escape", "page.tex"],
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-600:]


def test_csv_has_the_numbers_of_the_json():
    rows = list(csv.DictReader(io.StringIO(printed("summary", "csv"))))
    first = findings("summary", "results.db")["controllers"][0]["metrics"]["attitude_error"]
    assert rows[0]["controller"] == "'" + NAMES[0] and len(rows) == 2 * len(
        findings("keys")["metrics"]
    )
    assert float(rows[0]["median_high"]) == first["quantiles"]["0.5"]["high"]
    row = next(csv.DictReader(io.StringIO(printed("compare", "csv"))))
    pair = findings("compare", "results.db")["comparisons"][0]["metrics"]["attitude_error"]
    assert (float(row["ratio"]), float(row["p_adjusted"])) == (
        pair["ratio"]["value"],
        pair["p_adjusted"],
    )
    koopmc("summary", "results.db", "--format=csv", "--json", status=2)


def test_bench_sweeps_and_repeats_and_records_the_machine():
    rows = list(
        csv.DictReader(
            io.StringIO(
                koopmc("bench", *QUICK, "--threads=3", "--horizons=2,4", "--format=csv").stdout
            )
        )
    )
    for precision in ("f64", "f32"):
        values = {}
        for row in (row for row in rows if row["precision"] == precision):
            values.setdefault(row["sweep"], []).append(row["value"])
            assert 0 < float(row["low"]) <= float(row["steps_per_second"]) <= float(row["high"])
            assert row["hardware"] and row["compiler"] and row["version"]
        assert values.pop("batch")[0] == "1"
        assert values == {
            "controller": ["pakmpc", "nonadaptive", "pd"],
            "horizon": ["2", "4"],
            "threads": ["1", "2", "3"],
        }


@heavy
def test_benchmarks_of_several_machines_are_drawn_together():
    koopmc("bench", *QUICK, "-o", "here.html")
    assert "exists" in koopmc("bench", *QUICK, "-o", "here.html", status=2).stderr
    short = [
        ROBUSTNESS,
        "--seconds=0.001",
        "--repeats=1",
        "--horizons=2",
        *sets(simulation__duration=0.2, controllers="pd"),
    ]
    koopmc("bench", *short, "-o", "there.json", program="koopmc-emulated")
    koopmc("bench", "--from", "here.html", "there.json", "-o", "both.html")
    page = Path("both.html").read_text()
    assert all(
        part in page
        for part in ("1: cpu f32", "2: cuda f64", "overtake", "for CUDA", "cannot be compared")
    )
    Path("other.json").write_text("[1]")
    assert (
        "no benchmark" in koopmc("bench", "--from", "other.json", "-o", "no.html", status=2).stderr
    )


def test_a_machine_without_a_gpu_gets_a_few_words():
    how = {"program": "koopmc-emulated", "env": {"KOOPMC_EMULATOR_DEVICES": "0"}}
    done = koopmc("run", ROBUSTNESS, "--runs=1", *sets(simulation__duration=1), **how)
    assert done.stderr.splitlines()[0] == "koopmc: running on the CPU. No NVIDIA GPU was found."
    assert "CUDA_VISIBLE_DEVICES" in koopmc("devices", **how).stdout
