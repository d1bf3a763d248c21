"""The Python functions that a caller gives to a study, as `plugins` and as `controllers`."""

import os
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any

from koopmc._command import InputError, PathLike, as_yaml
from koopmc._definition import Definition, definition_of
from koopmc._laws import Law, Laws
from koopmc._tracing import traced

Plugins = Sequence[Callable[..., Any] | PathLike] | None
Controllers = Mapping[str, Law] | None


def _adding(key: str, item: object) -> str:
    return f"{key}+={as_yaml(item)}"


class Functions:
    """Traced ones join the configuration, by overrides. The others are `laws`."""

    def __init__(self, plugins: Plugins = None, controllers: Controllers = None) -> None:
        if not isinstance(controllers, Mapping | None):
            raise InputError('controllers: give functions by their names, as {"mine": law}.')
        self._definitions: dict[str, Definition] = {}  # by the names of their units
        self._plugins: list[str] = []
        self._controllers: list[str] = []
        is_lone = callable(plugins) or isinstance(plugins, str | os.PathLike)
        listed: Any = [plugins] if is_lone else plugins or []
        for plugin in listed:
            self._add_plugin(plugin)
        batched = {}
        for name, law in (controllers or {}).items():
            if definition := definition_of(law):
                self._add_controller(name, definition)
            else:
                batched[name] = law
        self.laws = Laws(batched)
        if self._definitions:
            self._plugins.append(_adding("plugins", self._traced_file()))

    def around(self, overrides: Sequence[str]) -> list[str]:
        """An override may name one of the controllers, or replace their list."""
        return [*self._controllers, *overrides, *self._controllers, *self._plugins]

    def _add_plugin(self, plugin: Any) -> None:
        if isinstance(plugin, str | os.PathLike):
            self._plugins.append(_adding("plugins", os.fspath(plugin)))
        elif (definition := definition_of(plugin)) is None:
            raise InputError(
                f"plugins: {plugin!r} needs @define.controller, .torque, .metric or .lifting."
            )
        elif self._definitions.setdefault(definition.name, definition).function is not plugin:
            raise InputError(f"{definition.place}: another plugin has this name. Rename one.")

    def _add_controller(self, name: str, definition: Definition) -> None:
        if definition.kind != "controller":
            raise InputError(f"controllers: {name!r} is a {definition.kind}. Give it in `plugins`.")
        # Those from one factory share a name.
        types = (definition.name + f"_{i}" * (i > 1) for i in count(1))
        own = definition.function
        free = next(x for x in types if self._definitions.setdefault(x, definition).function is own)
        self._controllers.append(
            _adding("controllers", {"type": free, "name": name, "builtin": False})
        )

    def _traced_file(self) -> str:
        """A graph may be too long for a command line."""
        units = [
            traced(definition) | {"name": name} for name, definition in self._definitions.items()
        ]
        with tempfile.NamedTemporaryFile(prefix="koopmc-", suffix=".json", delete=False) as file:
            weakref.finalize(self, os.unlink, file.name)
            file.write(as_yaml(units).encode())
        return file.name
