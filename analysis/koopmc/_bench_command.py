"""What `koopmc bench -o PAGE` runs. Without files, the findings come on standard input."""

import json
import sys

from koopmc._bench_page import bench_page
from koopmc._command import InputError


def main() -> None:
    page, *files = sys.argv[1:]
    try:
        bench_page(files or [json.load(sys.stdin.buffer)], page)
    except (InputError, OSError) as error:
        print(f"koopmc: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
