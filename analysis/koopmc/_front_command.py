"""What `koopmc tune` runs to draw its fronts. The findings come on standard input."""

import json
import sys

from koopmc import plots


def main() -> None:
    try:
        plots.fronts(json.load(sys.stdin.buffer)).savefig(sys.argv[1], dpi=150)
    except OSError as error:
        sys.exit(f"koopmc: {error}")
