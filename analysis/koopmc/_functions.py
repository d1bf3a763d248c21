"""The Python functions that a caller gives to a study, as `plugins` and as `controllers`."""

import os
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from koopmc._command import InputError, PathLike, as_yaml
from koopmc._definition import definition_of
from koopmc._laws import Law, Laws
from koopmc._tracing import traced

Plugins = Sequence[Callable[..., Any] | PathLike] | None
Controllers = Mapping[str, Law] | None


class Functions:
    """Traced ones join the configuration through `assignments`. The others are `laws`."""

    def __init__(self, plugins: Plugins = None, controllers: Controllers = None) -> None:
        if not isinstance(controllers, Mapping | None):
            raise InputError('controllers: give functions by their names, as {"mine": law}.')
        named = dict(controllers or {})
        is_lone = callable(plugins) or isinstance(plugins, str | os.PathLike)
        listed: list[Any] = [plugins] if is_lone else list(plugins or [])
        self.assignments: list[str] = []
        for name, function in list(named.items()):
            if (definition := definition_of(function)) is None:
                continue
            if definition.kind != "controller":
                raise InputError(
                    f"controllers: {name!r} is a {definition.kind}. Give it in `plugins`."
                )
            listed.append(named.pop(name))
            self._append("controllers", {"type": definition.name, "name": name})
        self.laws = Laws(named)
        files = [one for one in listed if isinstance(one, str | os.PathLike)]
        for path in files:
            self._append("plugins", os.fspath(path))
        if functions := list(dict.fromkeys(one for one in listed if one not in files)):
            self._append("plugins", self._file_of(functions))

    def _append(self, key: str, item: object) -> None:
        self.assignments.append(f"{key}+={as_yaml(item)}")

    def _file_of(self, functions: Sequence[Any]) -> str:
        """A graph may be too long for a command line."""
        units: dict[str, dict[str, Any]] = {}
        for function in functions:
            if (definition := definition_of(function)) is None:
                raise InputError(
                    f"plugins: {function!r} needs @define.controller, @define.torque or "
                    "@define.metric."
                )
            if definition.name in units:
                raise InputError(
                    f"{definition.place}: another function has this name. Rename one, or set its "
                    "__name__."
                )
            units[definition.name] = traced(definition)
        with tempfile.NamedTemporaryFile(prefix="koopmc-", suffix=".json", delete=False) as file:
            weakref.finalize(self, os.unlink, file.name)
            file.write(as_yaml(list(units.values())).encode())
        return file.name
