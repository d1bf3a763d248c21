"""A kernel's PTX as basic blocks."""

import re
from dataclasses import dataclass, field
from functools import reduce
from operator import and_
from typing import NamedTuple


class Instruction(NamedTuple):
    name: str
    suffixes: list[str]
    operands: list[str]
    source: str  # the file that it came from; an inlined helper's is its caller's


@dataclass
class Block:
    instructions: list[Instruction] = field(default_factory=list)
    guard: str = ""  # the predicate of its last branch
    successors: list[int] = field(default_factory=list)  # the branch's target first
    join: int = 0  # where lanes that part here meet again


def kernels(text: str) -> list[list[Block]]:
    """Each kernel's blocks. The last one is empty, and stands for its end."""
    files = dict(re.findall(r'\.file\s+(\d+) "(?:.*\./)?([^"]+)"', text))
    return [_blocks(body, files) for body in re.findall(r"(?ms)^\{$(.*?)^\}$", text)]


def _blocks(body: str, files: dict[str, str]) -> list[Block]:
    blocks = [Block()]
    labels: dict[str, int] = {}
    source = ""
    sources: dict[str, str] = {}
    for line in body.splitlines():
        if place := re.match(r"\s*\.loc\s+((\d+) \d+ \d+)(?:.*inlined_at (.*))?", line):
            file = files[place[2]]
            helper = place[3] and ("kernels/" not in file or "/core/" in file)
            source = sources[place[1]] = sources[place[3]] if helper else file
        elif label := re.match(r"(\$\w+):", line):
            labels[label[1]] = len(blocks)
            blocks.append(Block())
        elif found := re.match(r"\s*(?:@(\S+) )?([a-z][\w.]*)\s*(.*);", line):
            name, *suffixes = found[2].split(".")
            operands = re.findall(r"\{.*?\}|[^,\s]+", found[3])
            blocks[-1].instructions.append(Instruction(name, suffixes, operands, source))
            if name in ("bra", "ret"):
                blocks[-1].guard = found[1] or ""
                blocks.append(Block())
            elif found[1]:
                raise NotImplementedError(f"only a branch may have a guard: {line.strip()}")
    for index, block in enumerate(blocks[:-1]):
        block.successors = [index + 1]
        for last in block.instructions[-1:]:
            if last.name in ("bra", "ret"):
                target = labels[last.operands[0]] if last.name == "bra" else len(blocks) - 1
                block.successors = [target, index + 1] if block.guard else [target]
    _find_joins(blocks)
    return blocks


def _find_joins(blocks: list[Block]) -> None:
    """A join is the first block that all paths to the end go through. Sets are bit masks."""
    end = len(blocks) - 1
    passed = [(2 << end) - 1] * end + [1 << end]
    before = None
    while passed != before:
        before = passed.copy()
        for index in reversed(range(end)):
            passed[index] = 1 << index | reduce(and_, (passed[i] for i in blocks[index].successors))
    owner = {later: index for index, later in enumerate(passed)}
    for index, block in enumerate(blocks[:-1]):
        block.join = owner[passed[index] & ~(1 << index)]
