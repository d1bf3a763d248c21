"""Follows a page of the manual as a reader does, in a folder that has the examples.

| Block | Is |
|---|---|
| Any whose first line is a comment with a file's name | Saved under that name |
| `sh` | Run. A line that ends in `# exits 1` must do so |
| `python` | Run after all the others, as one script |
| `yaml` | A part of a shipped file, or else added to the last file that was saved and checked |
| `c`, `cpp`, `cmake` | A part of a shipped file |
| `text` | Found in what the page printed, with its numbers within 5%. `…` stands for anything |
| `text`, below `<!-- varies -->` | The same with any numbers, as for the results of a search |
| `console` | What installs, builds or needs other machines. Its scripts and options must exist |
"""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

from helpers import ROOT, koopmc

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?"


def blocks(page):
    text = page.read_text(encoding="utf-8").replace("<!-- varies -->\n```text", "```text varies")
    return re.findall(r"^```([^\n]*)\n(.*?)^```$", text, re.S | re.M)


def is_shipped(part):
    def lines(text):
        return {" ".join(line.partition("  #")[0].split()) for line in text.splitlines()} - {""}

    files = [
        one for top in ("configs", "examples") for one in Path(top).rglob("*") if one.is_file()
    ]
    return any(lines(part) <= lines(one.read_text(errors="replace")) for one in files)


def sections(config):
    return {one[1]: one[0] for one in re.finditer(r"^(\w+):.*\n(?:[ -].*\n)*", config, re.M)}


def output_of(*words):
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, f"{words[-1]}\n{done.stdout}"
    return done.stdout


def run_shell(block):
    failing = r"status=0; \1 || status=$?; test $status = 1"
    block = re.sub(r"^(.*?) +# exits 1$", failing, block, flags=re.M)
    # Which bounds a search just misses, and so its verdict, depends on the version of pagmo.
    searching = r"\g<0> 2>notes || test $? = 1 || { cat notes; false; }"
    return output_of("bash", "-ec", re.sub(r"^koopmc tune .*", searching, block, flags=re.M))


def check_console(block):
    for words in map(str.split, block.replace("$ ", "").splitlines()):
        if words[0].startswith(("scripts/", "experiments/", ".ci/")):
            assert os.access(ROOT / words[0], os.X_OK), words
        if words[0] == "experiments/run.sh" and words[1] != "paper":
            assert (ROOT / f"experiments/{words[1]}.py").exists(), words
        if "koopmc" in words[:-1] and words[0] != "pip":
            command, *rest = words[words.index("koopmc") + 1 :]
            known = koopmc(command, "--help").stdout
            assert all(one.partition("=")[0] in known for one in rest if one[:2] == "--"), words


def is_printed(line, output, varies):
    shown = re.findall(NUMBER, line)
    pieces = (re.escape(" ".join(one.split())) for one in re.split(NUMBER, line))
    pattern = rf"\s*({NUMBER})\s*".join(pieces).replace("…", ".*?").replace("\\ ", r"\s*")
    return any(
        varies
        or all(
            math.isclose(float(a), float(b), rel_tol=0.05)
            for a, b in zip(shown, found.groups(), strict=True)
        )
        for found in (re.search(pattern, one) for one in output.splitlines())
        if found
    )


def follow(page):
    koopmc("init", "--examples")
    output, script, expected, config = "", "", [], ""
    for kind, block in blocks(page):
        if name := re.match(r"(?:#|//|/\*) ([\w-]+\.\w+)(?: \*/)?\n", block):
            Path(name[1]).write_text(block)
            config = block if kind == "yaml" else config
        elif kind == "sh":
            output += run_shell(block)
        elif kind == "python":
            script += block
        elif kind == "yaml" and not is_shipped(block):
            config = "".join((sections(config) | sections(block)).values())
            Path("together.yaml").write_text(config)
            koopmc("run", "together.yaml", "--dry-run", "--strict")
        elif kind in ("yaml", "c", "cpp", "cmake"):
            assert is_shipped(block), block
        elif kind in ("text", "text varies"):
            expected += [(line, kind != "text") for line in block.splitlines() if line.strip()]
        elif kind == "console":
            check_console(block)
        else:
            assert kind == "", f"no rule for a block of {kind}"  # a diagram
    if script:
        Path("script.py").write_text(script)
        output += output_of(sys.executable, "script.py")
    missing = [line for line, varies in expected if not is_printed(line, output, varies)]
    assert not missing, "\n".join([*missing, "is not in", output])
    warned = [line for line in output.splitlines() if re.search("[Ww]arning: ", line)]
    foretold = [line for line, _ in expected if "arning: " in line]
    assert all(any(is_printed(one, line, True) for one in foretold) for line in warned), warned
    return output
