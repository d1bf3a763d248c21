"""What docs/architecture.md says of the code."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from helpers import ROOT, findings, heavy, koopmc, warned, write

pytestmark = heavy


def includes(path):
    return re.findall(r'#include "(.*)"', path.read_text())


def sources(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.[ch][pu]*")]


def registered(name):
    listed = re.search(rf"set\(KOOPMC_{name}\s(.*?)\)", (ROOT / "units.cmake").read_text(), re.S)
    return listed[1].split()


def folder_of(path):
    return path.relative_to(ROOT / "src").parts[0]


def upward(uses):
    """Those of the (file, folder that it uses, what for) that do not go down the layers."""
    lines = (line.partition("#")[0] for line in (ROOT / "src/layers.txt").read_text().splitlines())
    depth = {folder: i for i, line in enumerate(lines) for folder in line.split()}
    assert set(depth) == {path.name for path in (ROOT / "src").iterdir() if path.is_dir()}
    uses = [(path, used, name) for path, used, name in uses if used != folder_of(path)]
    return [use for use in uses if depth[use[1]] <= depth[folder_of(use[0])]]


def test_includes_go_down_the_layers():
    assert upward([(ROOT / "src/config/cases.cpp", "load", "")])
    assert not upward(
        (path, name.split("/")[1], name)
        for path in sources("src")
        for name in includes(path)
        if name.startswith("src/")
    )
    outside = sources("kernels", "include")
    assert not [name for path in outside for name in includes(path) if "src/" in name]


def test_nothing_is_declared_in_one_layer_and_defined_above_it():
    declared, defined = defaultdict(set), defaultdict(set)
    public = set(
        re.findall(r"^class (\w+)", "".join(map(Path.read_text, sources("include"))), re.M)
    )
    for path in sources("src"):
        text = re.sub(r"//.*", "", path.read_text())
        text = re.sub(r"^namespace \{$.*?^\}", "", text, flags=re.S | re.M)
        types = re.findall(r"^(?:struct|class) (\w+)(?: :[^{;]*)? ?([{;])", text, re.M)
        functions = re.findall(
            r"^\w[^=(;{}]* [*&]?(\w+)\([^;{}]*(?:\{\}[^;{}]*)*\) ?([{;])", text, re.M
        )
        for name, end in types + functions:
            (declared if end == ";" else defined)[name].add(path)
        for owner in re.findall(r"^(?:\w[^=(;{}\n]* )?(\w+)::~?\w+\(", text, re.M):
            defined[f"a member of {owner}"].add(path)
        for name in {name for name, end in types if end == "{"} - public:
            declared[f"a member of {name}"].add(path)
    assert declared["make_cpu_backend"] and defined["make_cpu_backend"] and declared["Config"]
    for name, paths in declared.items():
        for path in paths:
            uses = [(path, folder_of(home), name) for home in defined[name]]
            assert not uses or upward(uses) != uses  # two things may share a name


def test_the_reference_is_used_only_through_its_two_doors():
    doors = {"src/reference/reference_backend.hpp", "src/reference/open_loop.hpp"}
    for path in (path for path in sources("src") if folder_of(path) != "reference"):
        assert {name for name in includes(path) if "reference/" in name} <= doors, path


def test_the_python_modules_import_one_way():
    modules = {path.stem: path for path in (ROOT / "analysis/koopmc").glob("*.py")}
    graph = {}
    for name, path in modules.items():
        graph[name] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("koopmc"):
                named = node.module.split(".")[1:] or [alias.name for alias in node.names]
                graph[name] |= set(named)
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("_results_file") < order.index("plots") < order.index("report")


def test_no_file_but_a_units_own_names_it():
    for folder, name in (
        ("controllers", "inmpc"),
        ("controllers", "offset_free"),
        ("metrics", "overshoot"),
    ):
        pattern = re.compile(name.replace("_", "[-_]?"), re.I)
        naming = {
            str(path.relative_to(ROOT))
            for path in sources("src", "include", "kernels")
            if pattern.search(path.read_text())
        }
        own = [f"kernels/{folder}/{name}.hpp", f"src/{folder}/{name}.cpp"]
        assert naming == {*own, f"src/reference/{folder}/{name}.cpp"}


def test_every_type_takes_every_key_at_its_default_and_lists_those_that_it_keeps():
    types = findings("keys")["controllers"]
    assert (
        len(types) == len(registered("CONTROLLERS")) - 3
    )  # `external`, `traced` and `flight-code`
    for one in (one for one in types if one["type"] != "network"):  # which needs its weights
        defaults = {key["key"]: key["default"] for other in types for key in other["keys"]}
        defaults |= {key["key"]: key["default"] for key in one["keys"]}
        if one["type"] != "kmae":  # the one default that differs between types
            defaults["adaptation.forgetting"] = 0.965
        options = [f"--set=controllers.0.{key}={value}" for key, value in defaults.items() if value]
        assert warned({"controllers": [{"type": one["type"]}]}, *options) == {}
        resolved = koopmc("run", write({"controllers": one["type"]}), "--dry-run").stdout
        listed = koopmc("keys", one["type"]).stdout
        for key in one["keys"]:
            assert key["key"] in listed and key["help"] in listed
            is_optional = key["default"] is None or key["key"] == "feedforward"
            assert is_optional or key["key"].rpartition(".")[2] in resolved
    assert "Did you mean 'pd'" in koopmc("keys", "pdd", status=2).stderr


def test_keys_lists_one_section():
    listed = koopmc("keys", "sensors").stdout
    assert "sensors.tracker.boresight" in listed and "wheels." not in listed
    assert "metrics.slew_time" in koopmc("keys", "metrics").stdout
    assert "Did you mean 'wheels'" in koopmc("keys", "wheel", status=2).stderr


def test_the_tables_in_the_docs_are_the_registrys():
    done = subprocess.run(
        [sys.executable, ROOT / "scripts/manual/reference.py", "--check"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
