"""A campaign as the caller asked for it, for the library or for the command."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from koopmc import _library
from koopmc._command import Configuration, PathLike, as_argument, as_yaml, json_of, whole
from koopmc._functions import Functions
from koopmc._plugins import trace_file

if TYPE_CHECKING:
    from koopmc import _core


def flags(**options: object) -> list[str]:
    """None and False leave an option out."""
    return [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, value in options.items()
        if value is not None and value is not False
    ]


@dataclass(frozen=True)
class Request:
    config: Configuration | None  # None for the robustness campaign
    overrides: Mapping[str, Any] | None
    backend: str | None
    threads: int | None
    precision: str | None = None
    strict: bool = False
    runs: int | None = None
    seed: int | None = None
    full_audit: bool = False
    functions: Functions = field(default_factory=Functions)

    @property
    def assignments(self) -> list[str]:
        found = [f"{key}={as_yaml(value, key)}" for key, value in (self.overrides or {}).items()]
        shortcuts = {"runs": self.runs, "seed": self.seed}
        found += [f"{key}={value}" for key, value in shortcuts.items() if value is not None]
        return self.functions.around(found)

    def can_work_on(self, *paths: PathLike) -> bool:
        """In this process, which a batched law needs."""
        if self.functions.laws:
            _library.require("A Python controller", *paths)
        return bool(self.functions.laws) or _library.can_work_on(*paths)

    @property
    def standard_input(self) -> str:
        return as_yaml(self.config) if isinstance(self.config, Mapping) else ""

    def arguments(self, command: str, **options: object) -> list[str]:
        source = []
        if self.config is not None:
            source = ["-" if isinstance(self.config, Mapping) else as_argument(self.config)]
        machine = {"backend": self.backend, "precision": self.precision, "threads": self.threads}
        return [
            command,
            *source,
            *flags(
                **machine, strict=bool(self.strict), full_audit=bool(self.full_audit), **options
            ),
            *(f"--set={assignment}" for assignment in self.assignments),
        ]

    def in_process(
        self,
        work: Callable[["_core.Campaign"], _library.Found],
        shown: bool = False,
        resumed: PathLike = "",
    ) -> _library.Found:
        from koopmc import _core

        if self.config is None:
            source, is_text = _core.benchmark().encode(), True
        elif isinstance(self.config, Mapping):
            source, is_text = os.fsencode(self.standard_input), True
        else:
            source, is_text = _library.as_bytes(self.config), False

        def load_and_work(call: "_core.Call") -> _library.Found:
            call.set_tracer(trace_file)
            call.set_resumed(_library.as_bytes(resumed))
            return work(call.campaign(source, is_text, self.assignments))

        laws = self.functions.laws
        with _library.without_own_units("A Python controller") if laws else nullcontext():
            return _library.result_of(
                load_and_work,
                str(self.backend),
                str(self.precision or "f64"),
                0 if self.threads is None else whole("threads", self.threads, 1),
                bool(self.strict),
                full_audit=bool(self.full_audit),
                shown=shown,
                laws=laws,
            )

    def findings(
        self,
        command: str,
        work: Callable[["_core.Campaign"], "_core.Findings"],
        in_process: bool,
        **options: object,
    ) -> dict[str, Any]:
        """What `command` prints with --json and these options, which `work` finds in process."""
        if in_process:
            return json.loads(self.in_process(work).json())
        return json_of(self.arguments(command, **options), self.standard_input, notices=False)
