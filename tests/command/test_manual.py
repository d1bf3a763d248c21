"""The manual's examples, as they are printed."""

import json
import os
import re
from pathlib import Path

import pytest
from helpers import BUILD, LAUNCHER, ROOT, heavy, koopmc, write
from manual import PAGES, blocks, follow

pytestmark = [heavy, pytest.mark.skipif(bool(LAUNCHER), reason="they call the command by its name")]


@pytest.fixture(autouse=True)
def as_with_the_wheel(in_a_folder_of_its_own, monkeypatch):
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("KOOPMC_COMMAND")


@pytest.mark.parametrize(
    "page", [one for one in PAGES if blocks(one)], ids=lambda one: str(one.relative_to(ROOT))
)
def test_a_reader_can_follow_the_page(page):
    text = "".join(block for _, block in blocks(page))
    if re.search(r"koopmc[ .]tune", text) and "KOOPMC_WITH_PAGMO" not in COMPILED:
        pytest.skip("built without pagmo")
    if "import koopmc" in text:
        pytest.importorskip("koopmc._core")
    if page.name == "cpp.md" and "KOOPMC_PREFIX" not in os.environ:
        pytest.skip("it builds for minutes against an installation, which .ci/installations does")
    follow(page)


COMPILED = (BUILD / "compile_commands.json").read_text()
COASTING = "```yaml\n# coast.yaml\ncontrollers: [none]\nsimulation: {duration: 2}\n```\n"
RUN = COASTING + "```sh\nkoopmc run coast.yaml --runs 20\n```\n"


def test_a_sound_page_is_followed():
    assert "none" in follow(Path(write(RUN + "```text\n… 20 runs for each …\n```\n", "page.md")))


@pytest.mark.parametrize(
    "mistake",
    [
        "```text\n… 30 runs for each …\n```",
        "<!-- varies -->\n```text\n… 20 walks for each …\n```",
        "```sh\nkoopmc summary coast.db  # exits 1\n```",
        "```sh\nkoopmc summary missing.db\ntrue\n```",
        "```yaml\nsimulation: {durration: 2}\n```",
        "```python\nraise ValueError\n```",
        "```c\nint in_no_example;\n```",
        "```console\nmpirun koopmc run x.yaml --rsume\n```",
        "```sh\nkoopmc run coast.yaml --overwrite --set 'initial.attitude=[0, 0, 0, 1]'\n```",
    ],
)
def test_a_mistake_on_a_page_is_found(mistake):
    with pytest.raises(AssertionError):
        follow(Path(write(f"{RUN}{mistake}\n", "page.md")))


def test_every_link_leads_somewhere_in_the_plain_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)(.*?)\)", page.read_text()):
            name, _, anchor = target.partition("#")
            linked = page.parent / name if name else page
            assert linked.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M) if anchor else []
            slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert not anchor or anchor in slugs, (page.name, target)


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs/index.md").read_text()
    names = [str(page.relative_to(ROOT / "docs")) for page in PAGES[1:] if page.name != "index.md"]
    assert [name for name in names if f"]({name})" not in index] == []


def test_the_pages_that_the_code_names_exist():
    tops = (
        "analysis",
        "codegen",
        "configs",
        "examples",
        "experiments",
        "include",
        "kernels",
        "src",
    )
    files = [one for top in tops for one in (ROOT / top).rglob("*.*") if one.suffix != ".pyc"]
    named = {name for one in files for name in re.findall(rb"docs/[\w/-]+\.md", one.read_bytes())}
    assert len(named) > 10 and [one for one in named if not (ROOT / one.decode()).exists()] == []


def test_the_reference_has_the_keys_that_no_unit_declares():
    config = {"tune": {}, "requirements": [{"metric": "peak_rate", "max": 1}], "runs": 2}
    koopmc("run", write(config), "--set", "simulation.duration=1", status=(0, 1))
    stored = json.loads(koopmc("summary", "campaign.db", "--json", status=(0, 1)).stdout)
    resolved = stored["campaign"]["config"]
    page = (ROOT / "docs/reference/keys.md").read_text()
    keys = [*resolved, *resolved["simulation"], *resolved["tune"], *resolved["requirements"][0]]
    assert len(keys) > 20 and [key for key in keys if not re.search(rf"[`.]{key}[`.]", page)] == []


def test_init_writes_the_examples_and_spares_what_was_changed():
    koopmc("init", "--examples", "here")
    written = [one for one in Path("here").rglob("*") if one.is_file()]
    assert len(written) > 30
    assert all(one.read_bytes() == (ROOT / one.relative_to("here")).read_bytes() for one in written)
    koopmc("init", "--examples", "here")
    changed, removed = Path("here/examples/koopman/craft.yaml"), Path("here/configs/paper.yaml")
    changed.write_text("mine")
    removed.unlink()
    assert "--overwrite" in koopmc("init", "--examples", "here", status=2).stderr
    assert changed.read_text() == "mine" and not removed.exists()
    koopmc("init", "--examples", "here", "--overwrite")
    assert changed.read_text() != "mine" and removed.exists()
    assert "cannot write" in koopmc("init", "--examples", changed, status=3).stderr
