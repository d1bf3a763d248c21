"""The Python package's reference. It is read from the source, so nothing need be built."""

import ast
import sys
from pathlib import Path

Definition = ast.FunctionDef | ast.ClassDef
MODULES = ["define", "quaternion", "plots", "gym"]


class Package:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def tree(self, module: str) -> ast.Module:
        path = self._folder / module.replace(".", "/")
        source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        return ast.parse(source.read_text(encoding="utf-8"))

    def find(self, module: str, name: str) -> tuple[str, Definition] | None:
        """Its home and its definition, through the package's own imports."""
        tree = self.tree(module)
        own = [one for one in tree.body if isinstance(one, Definition) and one.name == name]
        if own:
            return module, own[-1]  # after any overloads
        for one in ast.walk(tree):
            home = (one.module or "") if isinstance(one, ast.ImportFrom) else ""
            if home.startswith("koopmc.") and name in imported_by(one):
                return self.find(home, name)
        return None

    def public_names(self, module: str) -> list[str]:
        names = []
        for one in self.tree(module).body:
            if isinstance(one, ast.Assign) and ast.unparse(one.targets[0]) == "__all__":
                return ast.literal_eval(one.value)
            if isinstance(one, Definition):
                names.append(one.name)
            elif isinstance(one, ast.ImportFrom):
                names += [alias.name for alias in one.names if alias.asname == alias.name]
        return sorted({name for name in names if not name.startswith("_")})

    def members(self, module: str, definition: ast.ClassDef) -> list[ast.FunctionDef]:
        bases = filter(None, (self.find(module, ast.unparse(base)) for base in definition.bases))
        inherited = [
            member
            for home, base in bases
            if isinstance(base, ast.ClassDef)
            for member in self.members(home, base)
        ]
        return inherited + [one for one in definition.body if isinstance(one, ast.FunctionDef)]


def imported_by(statement: ast.AST) -> list[str]:
    return [alias.name for alias in getattr(statement, "names", [])]


def parameters(function: ast.FunctionDef) -> str:
    """Without their types, which an editor shows."""
    if any("property" in ast.unparse(one) for one in function.decorator_list):
        return ""
    for one in ast.walk(function.args):
        if isinstance(one, ast.arg):
            one.annotation = None
    return f"({ast.unparse(function.args).removeprefix('self').removeprefix(', ')})"


def help_of(definition: Definition | ast.Module, name: str) -> str:
    return ast.get_docstring(definition) or sys.exit(f"{name} needs a docstring.")


def entry(package: Package, module: str, definition: Definition, name: str) -> list[str]:
    if isinstance(definition, ast.FunctionDef):
        parts = [f"### `{name}`", f"`{name}{parameters(definition)}`", help_of(definition, name)]
        # A class that only this function gives has no other place.
        given = package.find(module, ast.unparse(definition.returns or ast.Name("None")))
        if not given or given[1].name in package.public_names("koopmc"):
            return parts
        module, definition = given
        members = (
            package.members(module, definition) if isinstance(definition, ast.ClassDef) else []
        )
        parts += ["What it returns also has:"] * bool(members)
    else:
        members = package.members(module, definition)
        made = [f"`{name}{parameters(one)}`" for one in members if one.name == "__init__"]
        parts = [f"### `{name}`", *made[-1:], help_of(definition, name)]
    is_foreign = module == "koopmc.gym"  # Gymnasium documents the methods that it asks for
    listed = [
        f"- `.{one.name}{parameters(one)}`: {' '.join(help_of(one, f'{name}.{one.name}').split())}"
        for one in members
        if not one.name.startswith("_") and not (is_foreign and not ast.get_docstring(one))
    ]
    return parts + ["\n".join(listed)] * bool(listed)


def python_reference(folder: Path) -> str:
    package = Package(folder)
    parts = []
    for module in ["koopmc", *(f"koopmc.{name}" for name in MODULES)]:
        parts += [f"## `{module}`", help_of(package.tree(module), module)]
        for name in package.public_names(module):
            if name not in MODULES and (found := package.find(module, name)):
                parts += entry(package, *found, f"{module}.{name}")
    return "\n\n".join(parts)
