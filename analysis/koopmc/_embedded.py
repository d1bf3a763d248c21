"""Arrays and frames in a configuration, as the files that its keys would otherwise name."""

import base64
import io
from collections.abc import Mapping
from typing import Any

FILE_CONTENTS = "data:;base64,"


def episodes_csv(episodes: Any) -> bytes:
    """Of a frame, a mapping of columns, or an array with the twelve columns in order."""
    import pandas as pd

    frame = pd.DataFrame(episodes)
    if list(frame.columns) == list(range(12)):
        frame.columns = pd.Index(["episode", "t", "q0", "q1", "q2", "q3", "wx", "wy", "wz", "tx", "ty", "tz"])
    return frame.to_csv(index=any(frame.index.names)).encode()


def _npz(arrays: Mapping[str, Any]) -> bytes:
    import numpy as np

    file = io.BytesIO()
    given: dict[str, Any] = {name: value for name, value in arrays.items() if value is not None}
    np.savez(file, **given)
    return file.getvalue()


def with_files_embedded(value: Any, key: str = "") -> Any:
    """`key` is the path that `value` stands at."""
    is_grid = isinstance(value, Mapping) and "grid" in value
    name = key.rpartition(".")[2]
    contents = None
    if name == "model" and isinstance(value, Mapping) and not is_grid:
        contents = _npz(value)
    elif f".{key}".endswith(".training.data") and not is_grid:
        if isinstance(value, Mapping) or hasattr(value, "shape"):
            contents = episodes_csv(value)
    if contents is not None:
        return FILE_CONTENTS + base64.b64encode(contents).decode()
    if isinstance(value, Mapping):
        paths = {part: key if part == "grid" else f"{key}.{part}" for part in value}
        return {part: with_files_embedded(value[part], path) for part, path in paths.items()}
    if isinstance(value, list | tuple):
        return [with_files_embedded(item, key) for item in value]
    return value
