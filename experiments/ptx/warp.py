"""Runs a kernel's blocks on 32 lanes in lockstep. Every address space lies in one array."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arithmetic import dtype_of, function, signature
from .listing import Block, Instruction

LANES = 32
BANKS = 32  # of four bytes each

Lanes = NDArray[Any]
Action = Callable[[Lanes], None]  # takes the mask of the active lanes


class Warp:
    """The kernel's argument starts the memory, and shared memory ends it."""

    def __init__(self, blocks: list[Block], memory: bytearray, shared_from: int) -> None:
        self.visits: Counter[tuple[int, int]] = Counter()  # by block and number of active lanes
        self.traffic: Counter[str] = Counter()
        self._blocks = blocks
        self._memory = memory
        self._shared_from = shared_from
        self._registers: dict[str, Lanes] = defaultdict(lambda: np.zeros(LANES, np.uint64))
        self._registers["%tid.x"][:] = range(LANES)
        self._registers["%ntid.x"][:] = LANES
        self._actions = [
            [self._action(one) for one in block.instructions if one.name not in ("bra", "ret")]
            for block in blocks
        ]

    def run(self) -> None:
        with np.errstate(all="ignore"):
            self._follow(0, np.ones(LANES, bool), len(self._blocks) - 1)

    def _follow(self, index: int, active: Lanes, until: int) -> None:
        """Lanes that part at a branch take turns, and go on together from its join."""
        count = int(active.sum())
        while index != until:
            block = self._blocks[index]
            self.visits[index, count] += 1
            for action in self._actions[index]:
                action(active)
            index = block.successors[0]
            if not block.guard:
                continue
            taken = active & (self._operand(block.guard.lstrip("!"), "pred") ^ ("!" in block.guard))
            if not taken.any():
                index = block.successors[1]
            elif taken.sum() < count:
                self._follow(index, taken, block.join)
                self._follow(block.successors[1], active & ~taken, block.join)
                index = block.join

    def _operand(self, text: str, suffix: str) -> Lanes:
        """A view of a register's low bytes, or of a constant's."""
        if text.startswith("%"):
            bits = self._registers[text]
        elif text.startswith("_"):
            bits = np.full(LANES, 0 if "_param_" in text else self._shared_from, np.uint64)
        else:
            value = int(text[2:], 16) if text[:2] in ("0d", "0f") else int(text.rstrip("U"), 0)
            bits = np.full(LANES, value % 2**64, np.uint64)
        dtype = dtype_of(suffix)
        return bits.view(dtype)[:: 8 // dtype.itemsize]

    def _action(self, instruction: Instruction) -> Action:
        name, suffixes, operands, _ = instruction
        if name in ("ld", "st"):
            return self._access(instruction)
        if name == "bar":
            return _require_all
        if name == "shfl" and "bfly" in suffixes:
            texts = [operands[0].split("|")[0], *operands[1:3]]
            return partial(_shuffle, *(self._operand(text, "b32") for text in texts))
        if name == "mov" and "{" in "".join(operands):
            to, source = (self._halves(text) for text in operands)
            return lambda active: _assign(to, source, active)
        types = signature(name, suffixes)
        result, *arguments = map(self._operand, operands, types)
        compute = function(name, suffixes)
        return lambda active: np.copyto(result, compute(*arguments), "unsafe", active)

    def _halves(self, text: str) -> list[Lanes]:
        if text.startswith("{"):
            return [self._operand(part, "b32") for part in _parts(text)]
        return list(self._operand(text, "b64").view(np.uint32).reshape(LANES, 2).T)

    def _access(self, instruction: Instruction) -> Action:
        name, suffixes, operands, _ = instruction
        registers, place = operands if name == "ld" else reversed(operands)
        base, _, offset = place.strip("[]").partition("+")
        narrow = base.startswith("%r") and not base.startswith("%rd")
        bases = self._operand(base, "s32" if narrow else "s64")
        dtype = dtype_of(suffixes[-1])
        # A load extends an integer to its register's width.
        extends = name == "ld" and dtype.kind != "f"
        values = [
            self._operand(part, f"{suffixes[-1][0]}64" if extends else suffixes[-1])
            for part in _parts(registers)
        ]
        size = dtype.itemsize * len(values)
        cells = np.frombuffer(self._memory, dtype)

        def access(active: Lanes) -> None:
            addresses = bases[active] + int(offset or 0)
            if "param" not in suffixes:
                self._count_traffic(addresses, size)
            for part, value in enumerate(values):
                if name == "ld":
                    value[active] = cells[addresses // dtype.itemsize + part]
                else:
                    cells[addresses // dtype.itemsize + part] = value[active]

        return access

    def _count_traffic(self, addresses: Lanes, size: int) -> None:
        """A bank gives one word in a pass, to any number of lanes."""
        distinct = set(addresses.tolist())
        if min(distinct) <= 0 or any(address % size for address in distinct):
            raise RuntimeError("a null or misaligned address")
        space = "shared" if min(distinct) >= self._shared_from else "global"
        self.traffic[f"{space} accesses"] += 1
        self.traffic[f"{space} bytes"] += size * len(distinct)
        if space == "shared":
            banks = [address % (4 * BANKS) for address in distinct]
            self.traffic["bank passes"] += max(map(banks.count, banks))


def _parts(text: str) -> list[str]:
    return text.strip("{}").replace(" ", "").split(",")


def _assign(targets: list[Lanes], sources: list[Lanes], active: Lanes) -> None:
    for target, source in zip(targets, sources, strict=True):
        np.copyto(target, source, where=active)


def _require_all(active: Lanes) -> None:
    if not active.all():
        raise RuntimeError("only some lanes reached a barrier or a shuffle")


def _shuffle(result: Lanes, value: Lanes, distance: Lanes, active: Lanes) -> None:
    _require_all(active)
    result[:] = value[np.arange(LANES) ^ distance]
