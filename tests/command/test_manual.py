"""The manual's commands and snippets, as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import BUILD, LAUNCHER, ROOT, heavy, koopmc, write

pytestmark = [heavy, pytest.mark.skipif(bool(LAUNCHER), reason="they call the command by its name")]


@pytest.fixture(autouse=True)
def as_in_the_projects_folder(in_a_folder_of_its_own, monkeypatch):
    Path("configs").symlink_to(ROOT / "configs")
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_commands_end_as_the_page_says(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    assert len(lines) > 3
    for line in lines:
        if line.startswith("scripts/"):  # CI runs one, and portability.sh the other
            assert os.access(ROOT / line.split()[0], os.X_OK)
            continue
        done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
        assert done.returncode == ("# exits 1" in line) and "warning" not in done.stderr, (
            line,
            done.stderr,
        )


def test_the_flight_code_in_the_manual_flies():
    Path("examples").symlink_to(ROOT / "examples")
    subprocess.run(["bash", "-ec", blocks("docs/flight-code.md", "sh")[0]], check=True)
    assert blocks("docs/flight-code.md", "c")[0] in Path("wrapper.c").read_text()


def test_the_tutorials_snippets_are_parts_of_its_files():
    whole = "".join(
        (ROOT / f"configs/{name}.yaml").read_text() for name in ("imager", "cubesat", "envisat")
    )
    lines = [
        line.partition("#")[0].rstrip()
        for block in blocks("docs/tutorial.md", "yaml")
        for line in block.splitlines()
    ]
    assert len(lines) > 10 and [line for line in lines if line not in whole] == []


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/python.md", "docs/learning.md", "docs/own-functions.md", "docs/koopman.md"],
)
def test_the_python_snippets_run(page):
    pytest.importorskip("koopmc._core")
    pytest.importorskip("gymnasium")
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(blocks(page, "python"))], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_the_plugin_in_the_manual_meets_its_requirement():
    write(blocks("docs/own-functions.md", "python")[0], "laws.py")
    koopmc("run", write(blocks("docs/own-functions.md", "yaml")[0]), "--strict")


def test_the_koopman_models_in_the_manual_are_judged():
    write(blocks("docs/koopman.md", "yaml")[0])
    for line in blocks("docs/koopman.md", "sh")[0].splitlines():
        subprocess.run(["bash", "-c", line], capture_output=True, check=True)


def test_the_margins_in_the_manual_are_demonstrated():
    write(blocks("docs/margins.md", "yaml")[0])
    done = subprocess.run(
        ["bash", "-ec", blocks("docs/margins.md", "sh")[0]], capture_output=True, text=True
    )
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr


def test_the_sweep_in_the_manual_reads():
    assert (
        "grid"
        in koopmc("run", write(blocks("docs/tuning.md", "yaml")[0]), "--dry-run", "--strict").stdout
    )


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)(.*?)\)", page.read_text()):
            name, _, anchor = target.partition("#")
            linked = page.parent / name if name else page
            assert linked.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M) if anchor else []
            slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert not anchor or anchor in slugs, (page.name, target)
