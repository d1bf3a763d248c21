"""Arrays and frames in a configuration, as the files that its keys would otherwise name."""

import base64
import io
from collections.abc import Mapping
from typing import Any

FILE_CONTENTS = "data:;base64,"
_COLUMNS = ["episode", "t", "q0", "q1", "q2", "q3", "wx", "wy", "wz", "tx", "ty", "tz"]


def episodes_csv(episodes: Any) -> bytes:
    """Of a frame, a mapping of columns, or an array with the twelve columns in order."""
    import pandas as pd

    frame = pd.DataFrame(episodes)
    if list(frame.columns) == list(range(12)):
        frame.columns = pd.Index(_COLUMNS)
    return frame.to_csv(index=any(frame.index.names)).encode()


def _npz(arrays: Mapping[str, Any]) -> bytes:
    import numpy as np

    file = io.BytesIO()
    given: dict[str, Any] = {name: value for name, value in arrays.items() if value is not None}
    np.savez(file, **given)
    return file.getvalue()


def _embedded(contents: bytes) -> str:
    return FILE_CONTENTS + base64.b64encode(contents).decode()


def with_files_embedded(value: Any, key: str = "") -> Any:
    """`key` is the path that `value` stands at."""
    has_arrays = isinstance(value, Mapping) and "grid" not in value
    if has_arrays and f".{key}".endswith(".model"):
        return _embedded(_npz(value))
    if (has_arrays or hasattr(value, "shape")) and f".{key}".endswith(".training.data"):
        return _embedded(episodes_csv(value))
    if isinstance(value, Mapping):
        paths = {part: key if part == "grid" else f"{key}.{part}" for part in value}
        return {part: with_files_embedded(value[part], path) for part, path in paths.items()}
    if isinstance(value, list | tuple):
        return [with_files_embedded(item, key) for item in value]
    return value
