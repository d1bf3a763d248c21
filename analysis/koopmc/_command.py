"""Finds and calls the koopmc program, and turns its messages into warnings and errors."""

import codecs
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from koopmc._embedded import with_files_embedded

PathLike = str | os.PathLike[str]
Configuration = PathLike | Mapping[str, Any]

_LONGEST_ARGUMENT = 2**17  # that Linux passes to a program


class KoopmcError(RuntimeError):
    """The program failed; the message says why."""


class InputError(KoopmcError, ValueError):
    """A configuration, an argument or a results file was refused."""


class KoopmcWarning(UserWarning):
    """Input that is legal but very likely not what was meant, or a result that would mislead."""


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


def as_yaml(value: Any, key: str = "") -> str:
    """JSON, which is YAML too. NumPy values and paths are taken as well. `key` is its path."""

    def plain(other: Any) -> Any:
        if isinstance(other, Mapping):
            return dict(other)
        return other.tolist() if hasattr(other, "tolist") else os.fspath(other)

    return json.dumps(with_files_embedded(value, key), default=plain, ensure_ascii=False)


def as_argument(path: PathLike) -> str:
    """A path that cannot be taken for an option."""
    text = os.fspath(path)
    return "./" + text if text.startswith("-") else text


def whole(name: str, value: Any, least: int = 0, most: int = 2**31 - 1) -> int:
    with suppress(TypeError, ValueError, OverflowError):
        if least <= (number := int(float(value))) <= most and number == float(value):
            return number
    raise InputError(f"{name}: {value!r} is not a whole number from {least} to {most}.")


def announce(messages: Sequence[str], notices: bool) -> None:
    """Gives the warnings, and with `notices` the rest, at the first line outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for message in messages:
        if message.startswith("warning: ") or notices:
            warnings.warn(message.removeprefix("warning: "), KoopmcWarning, stacklevel=level)


def _relay(stream: IO[bytes], shown: bool) -> list[str]:
    """The program's messages, without its progress line."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    lines = [""]
    while chunk := os.read(stream.fileno(), 4096):
        piece = decoder.decode(chunk)
        lines[-1:] = [line.rpartition("\r")[2] for line in (lines[-1] + piece).split("\n")]
        if shown:
            print(piece, end="", file=sys.stderr, flush=True)
    messages = [line.partition("koopmc: ")[2] for line in lines if "koopmc: " in line]
    return messages or [line for line in lines if line.strip()]


def _exchange(source: IO[bytes], given: str, output: IO[bytes]) -> bytes:
    with suppress(BrokenPipeError), source:  # the program has then said why it stopped reading
        source.write(given.encode())
    return output.read()


def output_of(
    arguments: Sequence[str], given: str = "", shown: bool = False, notices: bool = True
) -> IO[bytes]:
    """Runs a command to its end and gives its output. Ctrl-C lets it store its runs first."""
    if any(len(argument) >= _LONGEST_ARGUMENT for argument in arguments):
        raise InputError("overrides: one is too long for a command. Put it in the configuration.")
    # Pipes, since the temporary folder may be full.
    pipe = subprocess.PIPE
    with (
        subprocess.Popen([executable(), *arguments], stdin=pipe, stdout=pipe, stderr=pipe) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        assert child.stdin and child.stdout and child.stderr
        output = pool.submit(_exchange, child.stdin, given, child.stdout)
        try:
            messages = _relay(child.stderr, shown)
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
        raise kind("\n".join(messages) or f"koopmc ended with status {child.returncode}")
    announce(messages, notices and not shown)
    return io.BytesIO(output.result())


def json_of(arguments: Sequence[str], given: str = "", notices: bool = True) -> dict[str, Any]:
    return json.load(output_of([*arguments, "--json"], given, notices=notices))


def main() -> None:
    """The `koopmc` command of a wheel."""
    os.environ.setdefault("KOOPMC_PYTHON", sys.executable)
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(executable(), ["koopmc", *sys.argv[1:]])
