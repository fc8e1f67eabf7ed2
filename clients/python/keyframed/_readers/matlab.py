"""MATLAB files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py.

Both are first read as dicts (structs), lists (cells and struct arrays) and arrays. Those are then named as MATLAB
would name them, such as demos{2}.pos.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._extras import require
from .arrays import Array, Source, Unreadable, as_text, in_memory, split_episodes
from .hdf5 import is_hdf5

_DEEPEST = 16  # Cells of version 7.3 are references, which can form a cycle.
_LONGEST_SAMPLE = 32  # Numbers in one field of one frame.


class _StructArray(list[Any]):
    """Indexed with round brackets, where a cell has braces."""


def is_matlab(path: Path) -> bool:
    """Version 4 has no signature."""
    with path.open("rb") as file:
        return file.read(7) == b"MATLAB " and b"MAT-file" in file.read(20) or path.suffix.lower() == ".mat"


@contextmanager
def open_matlab(path: Path) -> Iterator[list[Source]]:
    if is_hdf5(path):
        with require("h5py", "matlab").File(path, "r") as file:
            yield _sources({name: _from_hdf5(node, 0) for name, node in file.items() if not name.startswith("#")})
        return
    io = require("scipy.io", "matlab")
    with path.open("rb") as stream:
        if stream.read(1) == b"#":
            raise Unreadable("it is in Octave's text format; save it with `save -v7`")
    variables = io.loadmat(str(path), appendmat=False, struct_as_record=False, squeeze_me=True)
    yield _sources({name: _from_scipy(value) for name, value in variables.items() if not name.startswith("__")})


def _sources(variables: dict[str, Any]) -> list[Source]:
    arrays = [array for name, value in variables.items() for array in _flatten(name, value)]
    if not arrays:
        raise Unreadable("it has no array of numbers. Only MATLAB reads a table or a timeseries: save "
                         "table2struct(T, 'ToScalar', true), or the series' Time and Data")
    return split_episodes(arrays)


def _from_scipy(value: Any) -> Any:
    if hasattr(value, "_fieldnames"):
        return {name: _from_scipy(getattr(value, name)) for name in value._fieldnames}
    array = np.asarray(value)
    if array.dtype.kind == "O" and isinstance(value, np.ndarray):
        # SciPy gives a cell of structs and a struct array the same form.
        return [_from_scipy(item) for item in array.ravel(order="F")]
    if array.dtype.kind == "U":
        return in_memory("", np.char.rstrip(array))  # The rows of a char matrix are padded.
    return in_memory("", array) if array.dtype.kind in "biuf" else None


def _from_hdf5(node: Any, depth: int) -> Any:
    if depth > _DEEPEST:
        raise Unreadable(f"its cells and structs are nested more than {_DEEPEST} deep")
    kind = as_text(node.attrs.get("MATLAB_class", ""))
    if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
        return None
    if node.attrs.get("MATLAB_empty", 0):
        return in_memory("", "") if kind == "char" else None
    if hasattr(node, "items"):
        fields = {name: _from_hdf5(child, depth + 1) for name, child in node.items()}
        # A struct array keeps each field as a list of references that has no class of its own.
        if fields and all(isinstance(fields[name], list) and "MATLAB_class" not in node[name].attrs for name in fields):
            return _StructArray(dict(zip(fields, values)) for values in zip(*fields.values()))
        return fields
    if node.dtype.kind == "O":
        return [_from_hdf5(node.file[reference], depth + 1) for reference in np.ravel(node[()])]
    # HDF5 has MATLAB's dimensions in reverse.
    if kind == "char":
        rows = ["".join(map(chr, row)).rstrip() for row in np.atleast_2d(node[()].T)]
        return in_memory("", np.squeeze(rows))
    if node.dtype.kind not in "biuf":
        return None
    return Array("", tuple(size for size in node.shape[::-1] if size != 1), lambda: np.squeeze(node[()].T))


def _flatten(name: str, value: Any) -> Iterator[Array]:
    if isinstance(value, Array):
        array = replace(value, name=name)
        yield array.transposed() if len(array.shape) == 2 and array.frames < array.width else array
    elif isinstance(value, dict):
        for key, member in value.items():
            yield from _flatten(f"{name}.{key}", member)
    elif isinstance(value, list) and value:
        stacked = _stack(value)
        if stacked is not None:
            yield from _name_stacked(name, stacked)
        elif len(value) == 1:  # SciPy drops such a level, and both versions must give the same names.
            yield from _flatten(name, value[0])
        else:
            form = "{}({})" if isinstance(value, _StructArray) else "{}{{{}}}"
            for index, item in enumerate(value, 1):
                yield from _flatten(form.format(name, index), item)


def _name_stacked(name: str, stacked: Any) -> Iterator[Array]:
    if isinstance(stacked, Array):
        yield replace(stacked, name=name)
    else:
        for key, member in stacked.items():
            yield from _name_stacked(f"{name}.{key}", member)


def _stack(items: list[Any]) -> Any:
    """Joins a list with an element for each frame, such as log(i).q, or for each name. Returns None for any other."""
    first = items[0]
    if all(isinstance(item, dict) and item.keys() == first.keys() for item in items):
        fields = {key: _stack([item[key] for item in items]) for key in first}
        return fields if all(value is not None for value in fields.values()) else None
    # SciPy gives an empty text no elements.
    if all(isinstance(item, Array) and item.is_text and item.frames == 0 for item in items):
        return in_memory("", ["".join(np.ravel(item.read())) for item in items])
    if all(isinstance(item, Array) and item.shape == first.shape for item in items):
        if len(first.shape) <= 1 and first.frames <= _LONGEST_SAMPLE:
            return in_memory("", [item.read() for item in items])
    return None
