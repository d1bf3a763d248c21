"""A struct of columns as a level 5 MAT-file.

SciPy takes 0.1 ms for each string of a cell array. So it writes each distinct string once, and each
column of numbers, and only the containers around them are put together here.
"""

import io
import struct
from typing import Any

import pandas as pd
from scipy.io import savemat

_HEADER_BYTES = 128
_INT8, _INT32, _UINT32, _MATRIX = 1, 5, 6, 14  # types of elements
_CELL, _STRUCT = 1, 2  # classes of arrays


def _saved(variables: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    savemat(file, variables, oned_as="column")
    return file.getvalue()


def _element(kind: int, content: bytes) -> bytes:
    if len(content) <= 4:  # the short form, whose tag is one word
        return struct.pack("=I4s", len(content) << 16 | kind, content)
    return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)


def _nameless(value: Any) -> bytes:
    """A container's member. The name is the eight bytes after the tag, flags and shape."""
    array = _saved({"x": value})[_HEADER_BYTES:]
    return array[:40] + _element(_INT8, b"") + array[48:]


def _container(kind: int, rows: int, name: str, members: bytes) -> bytes:
    flags = _element(_UINT32, struct.pack("=II", kind, 0))
    shape = _element(_INT32, struct.pack("=ii", rows, 1))
    return _element(_MATRIX, flags + shape + _element(_INT8, name.encode()) + members)


def _column(values: pd.Series) -> bytes:
    if pd.api.types.is_numeric_dtype(values):
        return _nameless(values.to_numpy())
    codes, texts = pd.factorize(values)
    cells = [_nameless(str(text)) for text in texts]
    return _container(_CELL, len(codes), "", b"".join([cells[code] for code in codes.tolist()]))


def mat_file(name: str, frame: pd.DataFrame, others: dict[str, Any]) -> bytes:
    width = max(map(len, frame.columns)) + 1
    name_length = _element(_INT32, struct.pack("=i", width))
    names = b"".join(str(column).encode().ljust(width, b"\0") for column in frame.columns)
    columns = (_column(values) for _, values in frame.items())
    members = b"".join([name_length, _element(_INT8, names), *columns])
    return _saved(others) + _container(_STRUCT, 1, name, members)
