"""What a step of light flight code costs, with all its isolation, beside the built-in `pid`.

Each figure is the median over five rounds, in which all take turns on one core. It is the time of a
whole process, over its steps.
"""

import subprocess

import numpy as np
from common import ROOT, in_turn, output, step_timer, table

EXAMPLE = ROOT / "examples/flight-code"
RUNS = 2048


def controller(name: str, *options: str) -> dict[str, object]:
    path = output(f"lib{name}.so")
    words = [
        "-O2",
        "-shared",
        "-fPIC",
        f"-I{ROOT}/include",
        *map(str, EXAMPLE.glob("*.c")),
        "-o",
        str(path),
    ]
    subprocess.run(["cc", *words, *options], check=True)
    return {"type": "flight-code", "library": str(path), "parameters": {"kp": 200, "kd": 550}}


if __name__ == "__main__":
    output("random.c").write_text("#include <stdlib.h>\nint unused(void) { return rand(); }\n")
    flown = {
        "pid": "pid",
        "The example's flight code": controller("fsw"),
        "The same, with a process for each run": controller("alone", str(output("random.c"))),
    }
    times = in_turn(*(step_timer(one, runs=RUNS) for one in flown.values()), rounds=5).T
    table(
        "flight-code",
        ["Controller", "Step (µs)", "Over pid", "Least", "Most"],
        (
            [name, np.median(own), *np.quantile(own / times[0], [0.5, 0, 1])]
            for name, own in zip(flown, times, strict=True)
        ),
    )
