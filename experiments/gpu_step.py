"""The instructions of a PAKMPC step on a warp: nvcc's PTX, interpreted and checked."""

import json
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
from common import PAPER, ROOT, output, table
from ptx.listing import Block, Instruction, kernels
from ptx.warp import LANES, Warp

from koopmc._command import executable

DURATION = "simulation.duration=20"  # the slew, where the QP works hardest
SOLVER_FIELDS = 2  # end an outcome; the reference's solver counts its iterations differently


def compiled() -> list[Block]:
    path = output("pakmpc.ptx")
    flags = ["-std=c++20", "-O2", "-I.", "-arch=compute_86", "-lineinfo", "-ptx"]
    subprocess.run(["nvcc", *flags, "tests/pakmpc_kernel.cu", "-o", path], cwd=ROOT, check=True)
    return kernels(path.read_text())[0]


def fly(blocks: list[Block]) -> tuple[Warp, int, float]:
    """The warp afterwards, the steps, and the metrics' largest difference from the reference."""
    recorder = Path(executable()).with_name("record-launch")
    launch = json.loads(subprocess.check_output([recorder, PAPER, DURATION]))
    memory = bytearray(np.array(launch["words"], np.uint64).tobytes())
    warp = Warp(blocks, memory, launch["shared"])
    warp.run()
    expected = np.array(launch["expected"][:-SOLVER_FIELDS])
    found = np.frombuffer(memory, float, len(expected), launch["output"])
    difference = float(np.max(np.abs(found - expected) / np.maximum(np.abs(expected), 1e-3)))
    if not difference <= 1e-9:
        raise SystemExit(f"The PTX gives {found}, and the reference {expected}.")
    return warp, launch["steps"], difference


def kind(instruction: Instruction) -> str:
    name, suffixes, *_ = instruction
    if name in ("ld", "st"):
        return "Loads of constants" if "param" in suffixes else "Loads and stores"
    if name != "mov" and suffixes and suffixes[-1][0] == "f":
        return "Floating point"
    others = {"bar": "Barriers", "shfl": "Shuffles", "bra": "Branches", "ret": "Branches"}
    return others.get(name, "Integer and moves")


def main() -> None:
    blocks = compiled()
    warp, steps, difference = fly(blocks)
    issued: Counter[str] = Counter()
    lanes: Counter[str] = Counter()
    alone: Counter[str] = Counter()
    files: Counter[str] = Counter()
    for (index, active), visits in warp.visits.items():
        for instruction in blocks[index].instructions:
            files[instruction.source] += visits
            for name in (kind(instruction), "All"):
                issued[name] += visits
                lanes[name] += visits * active
                alone[name] += visits * (active == 1)
    rows = (
        [name, count // steps, f"{lanes[name] / count / LANES:.0%}", f"{alone[name] / count:.0%}"]
        for name, count in issued.most_common()
    )
    table("gpu-instructions", ["Instructions", "In a step", "Lanes active", "By one lane"], rows)
    shares = ([name, f"{count / issued['All']:.0%}"] for name, count in files.most_common(8))
    table("gpu-files", ["File", "Instructions"], shares)
    traffic = ([name, count // steps] for name, count in warp.traffic.items())
    table("gpu-traffic", ["Memory", "In a step"], traffic)
    print(f"The metrics differ from the reference's by {difference:.0e} at most.")


if __name__ == "__main__":
    main()
