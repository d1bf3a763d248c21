"""What docs/architecture.md says of the code."""

import ast
import graphlib
import re
import subprocess
import sys

from helpers import ROOT, findings, heavy, koopmc, warned, write

pytestmark = heavy


def includes(path):
    return re.findall(r'#include "(.*)"', path.read_text())


def sources(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.[ch][pu]*")]


def registered(name):
    listed = re.search(rf"set\(KOOPMC_{name}\s(.*?)\)", (ROOT / "units.cmake").read_text(), re.S)
    return listed[1].split()


def test_only_the_reference_includes_the_reference_and_kernels_include_only_kernels():
    for path in sources("src", "include", "kernels"):
        if ROOT / "src/reference" not in path.parents:
            assert not [name for name in includes(path) if "reference/" in name], path
        if ROOT / "src/cli" not in path.parents:
            assert not [name for name in includes(path) if "cli/" in name], path
    assert not [name for path in sources("kernels") for name in includes(path) if "src/" in name]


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
    assert len(types) == len(registered("CONTROLLERS")) - 1  # `external` is not for files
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


def test_the_tables_in_the_docs_are_the_registrys():
    done = subprocess.run(
        [sys.executable, ROOT / "scripts/doc_tables.py", "--check"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
