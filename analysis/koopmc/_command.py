"""Finds and calls the koopmc program, which does all simulation and all statistics."""

import codecs
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

PathLike = str | os.PathLike[str]
Configuration = PathLike | Mapping[str, Any]


class KoopmcError(RuntimeError):
    """The program failed; the message says why."""


class InputError(KoopmcError, ValueError):
    """A configuration, an argument or a results file was refused."""


def executable() -> str:
    """KOOPMC_COMMAND, the wheel's own program, the installation's, or the one on the PATH."""
    if chosen := os.environ.get("KOOPMC_COMMAND"):
        return chosen
    package = Path(__file__).absolute().parent
    for candidate in (package / "bin/koopmc", package / "../../../../bin/koopmc"):
        if candidate.is_file():
            return str(candidate)
    if found := shutil.which("koopmc"):
        return found
    raise KoopmcError("The koopmc program was not found. Install it, or set KOOPMC_COMMAND.")


def as_yaml(value: Any) -> str:
    """JSON, which is YAML too. NumPy values and paths are taken as well."""

    def plain(other: Any) -> Any:
        if isinstance(other, Mapping):
            return dict(other)
        return other.tolist() if hasattr(other, "tolist") else os.fspath(other)

    return json.dumps(value, default=plain, ensure_ascii=False)


def as_argument(path: PathLike) -> str:
    """A path that cannot be taken for an option."""
    text = os.fspath(path)
    return "./" + text if text.startswith("-") else text


def _relay(stream: IO[bytes], shown: bool) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    text = ""
    while chunk := os.read(stream.fileno(), 4096):
        piece = decoder.decode(chunk)
        text = (text + piece).rpartition("\r")[2]
        if shown:
            print(piece, end="", file=sys.stderr, flush=True)
    return "\n".join(text.split("koopmc: ")[1:]).strip() or text.strip()


@contextmanager
def output_of(
    arguments: Sequence[str], given: str = "", shown: bool = False
) -> Iterator[IO[bytes]]:
    """Runs a command to its end and yields its output. Ctrl-C lets it store its runs first."""
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output:
        source.write(given.encode())
        source.seek(0)
        command = [executable(), *arguments]
        with subprocess.Popen(
            command, stdin=source, stdout=output, stderr=subprocess.PIPE
        ) as child:
            assert child.stderr is not None
            try:
                message = _relay(child.stderr, shown)
            except KeyboardInterrupt:
                child.send_signal(signal.SIGINT)
                _relay(child.stderr, shown)
                child.wait()
                raise
        if child.returncode == 130:
            raise KeyboardInterrupt
        # Status 1 is a verdict on the results, which the caller reads from them.
        if child.returncode not in (0, 1):
            kind = InputError if child.returncode == 2 else KoopmcError
            raise kind(message or f"koopmc ended with status {child.returncode}")
        if message and not shown:
            warnings.warn(message, stacklevel=4)
        output.seek(0)
        yield output


def json_of(arguments: Sequence[str], given: str = "") -> dict[str, Any]:
    with output_of([*arguments, "--json"], given) as output:
        return json.load(output)


def main() -> None:
    """The `koopmc` command of a wheel."""
    os.environ.setdefault("KOOPMC_PYTHON", sys.executable)
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(executable(), ["koopmc", *sys.argv[1:]])
