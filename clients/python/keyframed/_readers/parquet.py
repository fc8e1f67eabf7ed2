"""LeRobot's data sets, of version 2 (a Parquet file for each episode) and 3 (many in each), and any Parquet table."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .arrays import Array, Source, Unreadable

_INFO = Path("meta", "info.json")
_BOOKKEEPING = ("episode_index", "frame_index", "index", "task_index", "__index_level_0__")


def is_parquet(path: Path) -> bool:
    if path.is_dir():
        return (path / _INFO).is_file()
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


@contextmanager
def open_parquet(path: Path) -> Iterator[list[Source]]:
    require("pyarrow.parquet", "lerobot")
    info = _info(path)
    files = sorted(path.glob("data/**/*.parquet")) if path.is_dir() else [path]
    if not files:
        raise Unreadable("it has no Parquet file under data/. Version 2.0 and later of LeRobot's format are read")
    # Episodes are read in order, so only the columns of about one file are kept.
    column = lru_cache(maxsize=64)(_read_column)
    sources = [source for file in files for source in _episodes(file, info, column)]
    yield sorted(sources, key=lambda source: source.number)


def _info(path: Path) -> dict[str, Any]:
    """A single file, data/chunk-000/NAME.parquet, also gets the names and the rate of its data set."""
    roots = [path] if path.is_dir() else [folder.parent for folder in path.absolute().parents if folder.name == "data"]
    if not roots or not (roots[0] / _INFO).is_file():
        return {}
    info = json.loads((roots[0] / _INFO).read_bytes())
    if not isinstance(info, dict) or not isinstance(info.get("features", {}), dict):
        raise Unreadable(f"{_INFO} is not that of a LeRobot data set")
    return info


def _titles(feature: dict[str, Any]) -> tuple[str, ...]:
    """LeRobot has had them as a list, as a list in a list, and as {"motors": [...]}."""
    names = feature.get("names") or []
    groups = names.values() if isinstance(names, dict) else names
    if isinstance(names, dict) and all(isinstance(index, int) for index in groups):
        return tuple(sorted(names, key=names.__getitem__))
    return tuple(str(name) for group in groups for name in (group if isinstance(group, list) else [group]))


def _episodes(path: Path, info: dict[str, Any], column: Any) -> Iterator[Source]:
    if not is_parquet(path):
        raise Unreadable(f"{path.name} is no Parquet file. If it is a pointer of Git LFS, run `git lfs pull`")
    with require("pyarrow.parquet", "lerobot").ParquetFile(path) as file:
        names = [field.name for field in file.schema_arrow if _is_readable(field.type)]
        count = file.metadata.num_rows
        first = next(file.iter_batches(batch_size=1, columns=names), None)
    if first is None:
        return
    samples = {name: _to_numpy(name, first.column(name)) for name in names if name not in _BOOKKEEPING}
    numbers = column(path, "episode_index").ravel() if "episode_index" in names else np.zeros(count, int)
    order = np.lexsort((column(path, "frame_index").ravel() if "frame_index" in names else np.arange(count), numbers))
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        arrays = []
        for name, sample in samples.items():
            titles = _titles(info.get("features", {}).get(name, {}))
            arrays.append(Array(name, (len(rows), *sample.shape[1:]), partial(_rows, column, path, name, rows),
                                sample.dtype.kind == "O", titles if sample.shape[1:] == (len(titles),) else ()))
        number = int(numbers[rows[0]])
        yield Source(f"episode_{number}" if "episode_index" in names else "", number, arrays, info.get("fps"))


def _rows(column: Any, path: Path, name: str, rows: NDArray[np.intp]) -> Any:
    return column(path, name)[rows]


def _read_column(path: Path, name: str) -> NDArray[Any]:
    with require("pyarrow.parquet", "lerobot").ParquetFile(path) as file:
        return _to_numpy(name, file.read(columns=[name]).column(name).combine_chunks())


def _is_list(kind: Any) -> bool:
    types = require("pyarrow", "lerobot").types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _is_readable(kind: Any) -> bool:
    """Numbers, times and text, or one list of them a row. Images are structs."""
    types = require("pyarrow", "lerobot").types
    kind = kind.value_type if _is_list(kind) or types.is_dictionary(kind) else kind
    return any(test(kind) for test in (types.is_integer, types.is_floating, types.is_boolean, types.is_string,
                                       types.is_large_string, types.is_timestamp, types.is_duration))


def _to_numpy(name: str, values: Any) -> NDArray[Any]:
    types = require("pyarrow", "lerobot").types
    kind = values.type.value_type if _is_list(values.type) or types.is_dictionary(values.type) else values.type
    if types.is_string(kind) or types.is_large_string(kind):
        return np.array([json.dumps(cell) if isinstance(cell, list) else cell or "" for cell in values.to_pylist()],
                        object)
    if not _is_list(values.type):
        array: NDArray[Any] = values.to_numpy(zero_copy_only=False)
        if array.dtype.kind in "mM":
            return np.asarray((array - array[0]) / np.timedelta64(1, "s"))
        return array.astype(float) if array.dtype.kind == "O" else array  # Booleans with gaps.
    lengths = np.nan_to_num(values.value_lengths().to_numpy(zero_copy_only=False))
    if (lengths != lengths[0]).any():
        raise Unreadable(f"the lists of '{name}' differ in length, first in row {np.argmax(lengths != lengths[0])}")
    return np.asarray(values.flatten().to_numpy(zero_copy_only=False)).reshape(len(values), int(lengths[0]))
