"""What --plot runs. The findings come on standard input."""

import json
import sys

from koopmc import plots


def main() -> None:
    function, path = sys.argv[1:]
    try:
        getattr(plots, function)(json.load(sys.stdin.buffer)).savefig(path, dpi=150)
    except OSError as error:
        sys.exit(f"koopmc: {error}")
