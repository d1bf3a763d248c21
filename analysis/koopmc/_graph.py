"""The graph of a traced function: its nodes, its text, and its plain evaluation."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

VERSION = 1
INPUTS = ("now", "key", "state")

# The closed set of operations; src/graph/graph.cpp reads these names.
PLAIN: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "round": np.rint,
    "exp": np.exp,
    "log": np.log,
    "tanh": np.tanh,
    "atan": np.arctan,
    "sin": np.sin,
    "cos": np.cos,
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "less": lambda a, b: 1.0 * np.less(a, b),
    "less_equal": lambda a, b: 1.0 * np.less_equal(a, b),
    "equal": lambda a, b: 1.0 * np.equal(a, b),
    "select": lambda a, b, c: np.where(np.not_equal(a, 0), b, c),
}


class Node:
    """An operation on nodes and floats, or an input with its position."""

    __slots__ = ("op", "operands")

    def __init__(self, op: str, operands: tuple[Any, ...]) -> None:
        self.op = op
        self.operands = operands


class Graph:
    """What the results depend on, each value once and just before its first use."""

    def __init__(self, results: Sequence[Node | float]) -> None:
        self._places: dict[tuple[Any, ...], int] = {}  # of each instruction
        self._seen: dict[int, int] = {}  # the same, by a node's identity
        self.results = [self._place_of(result) for result in results]

    def _add(self, *instruction: Any) -> int:
        return self._places.setdefault(instruction, len(self._places))

    def _known(self, operand: Node | float) -> int:
        if isinstance(operand, Node):
            return self._seen[id(operand)]
        is_subnormal = 0 < abs(operand) < sys.float_info.min  # which the kernels take as zero
        return self._add("constant", repr(0.0 if is_subnormal else float(operand)))

    def _place_of(self, result: Node | float) -> int:
        waiting = [result] if isinstance(result, Node) else []  # a chain may be too long to recurse
        while waiting:
            node = waiting[-1]
            unseen = [x for x in node.operands if isinstance(x, Node) and id(x) not in self._seen]
            if unseen:
                waiting.append(unseen[0])
                continue
            operands = node.operands if node.op in INPUTS else map(self._known, node.operands)
            self._seen[id(waiting.pop())] = self._add(node.op, *operands)
        return self._known(result)

    def text(self) -> str:
        instructions = [*self._places, *(("result", place) for place in self.results)]
        return "; ".join(" ".join(map(str, words)) for words in instructions)

    def evaluate(self, inputs: Mapping[str, NDArray[np.float64]]) -> NDArray[np.float64]:
        """Each kind of input is [position][sample], and so are the results."""
        values: list[Any] = []
        for op, *operands in self._places:
            if op in INPUTS:
                values.append(inputs[op][operands[0]])
            elif op == "constant":
                values.append(float(operands[0]))
            else:
                values.append(PLAIN[op](*(values[place] for place in operands)))
        samples = inputs["now"].shape[1]
        return np.array([np.broadcast_to(values[place], samples) for place in self.results])
