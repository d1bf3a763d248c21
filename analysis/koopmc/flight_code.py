"""A controller as code for a flight computer. docs/guides/flight-code.md has an example."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from koopmc._campaign import Request
from koopmc._command import Configuration, InputError, PathLike, output_of
from koopmc._functions import Controllers, Functions, Plugins


def codegen(
    config: Configuration,
    output: PathLike,
    controller: str | None = None,
    *,
    precision: str = "f64",
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    strict: bool = False,
    controllers: Controllers = None,
    plugins: Plugins = None,
) -> Path:
    """Writes the controller of that name, with its flight software, into the folder `output`."""
    functions = Functions(plugins, controllers)
    if functions.laws:
        raise InputError("controllers: only a traced law can be exported. Add @define.controller.")
    request = Request(config, overrides, None, None, precision, strict, functions=functions)
    options = {"output": output, "controller": controller, "overwrite": bool(overwrite)}
    output_of(request.arguments("codegen", **options), request.standard_input)
    return Path(output)
