"""The traced functions of a Python file, as JSON, for the program and the library."""

import json
import os
import runpy
import sys
import threading
from contextlib import suppress

from koopmc._command import InputError
from koopmc._definition import definition_of
from koopmc._stand_ins import is_users
from koopmc._tracing import located, traced

_one_at_a_time = threading.RLock()  # since the module path changes


def _traced_file(path: str) -> object:
    folder = os.path.dirname(os.path.abspath(path))
    sys.path.insert(0, folder)  # for the modules beside it
    known = set(sys.modules)
    try:
        found = runpy.run_path(path, run_name="koopmc_plugin").values()
        definitions = map(definition_of, {id(thing): thing for thing in found}.values())
        return [traced(definition) for definition in definitions if definition]
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        return {"error": located(error, path)}
    finally:
        with suppress(ValueError):
            sys.path.remove(folder)
        # They may be edited, and another folder may have others of their names.
        for name in set(sys.modules) - known:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
            if file.startswith(folder + os.sep) and is_users(file):
                del sys.modules[name]


def trace_file(path: bytes) -> bytes:
    with _one_at_a_time:
        found = _traced_file(os.fsdecode(path))
    return json.dumps(found, ensure_ascii=False).encode(errors="replace")


def main(path: str) -> None:
    """What the file prints goes to standard error."""
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        answer.write(trace_file(os.fsencode(path)))
