"""HDF5 files: robomimic's layout, ALOHA's, and any other tree of arrays."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._extras import require
from .arrays import Array, Source, as_text, in_memory, split_episodes

_TITLE_ATTRIBUTES = ("joint_names", "names", "columns", "column_names", "labels")
_MOST_COLUMNS = 32  # A robot has no more planned joints, so a wider array with fewer rows has its frames along them.


def is_hdf5(path: Path) -> bool:
    """The signature is at the start, or after a block of the user's that is a power of two long."""
    with path.open("rb") as file:
        for offset in (0, 512, 1024, 2048, 4096):
            file.seek(offset)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                return True
    return False


@contextmanager
def open_hdf5(path: Path) -> Iterator[list[Source]]:
    h5py = require("h5py", "hdf5")
    with h5py.File(path, "r") as file:
        arrays = list(_attributes("", file))

        def visit(name: str, node: Any) -> None:
            if isinstance(node, h5py.Group):
                arrays.extend(_attributes(name + "/", node))
            elif isinstance(node, h5py.Dataset) and node.shape is not None and not name.startswith("mask/"):
                arrays.extend(_arrays(name, node))

        file.visititems(visit)
        sources = split_episodes(arrays)
        _add_robomimic_metadata(file, sources)
        yield sources


def _attributes(prefix: str, group: Any) -> Iterator[Array]:
    """Such as `fps` and `joint_names`. They stay bytes or numbers: pandas keeps pickles here, which are not loaded."""
    for key in group.attrs:
        if key not in ("model_file", "env_args"):
            value = np.asarray(group.attrs[key])
            if value.dtype.kind in "iufOSU" and value.ndim <= 1:
                yield in_memory(prefix + key, value)


def _arrays(name: str, dataset: Any) -> Iterator[Array]:
    for member in dataset.dtype.names or ():
        kind = dataset.dtype[member]
        yield Array(f"{name}/{member}", dataset.shape + kind.shape, partial(dataset.__getitem__, member),
                    is_text=kind.base.kind in "OSU")
    if dataset.dtype.kind not in "biufOSU":
        return
    titles = _titles(dataset)
    array = Array(name, dataset.shape, partial(dataset.__getitem__, ()), dataset.dtype.kind in "OSU",
                  titles if len(titles) in dataset.shape else ())
    is_sideways = len(array.shape) == 2 and array.frames <= _MOST_COLUMNS < array.width != len(array.titles)
    yield array.transposed() if is_sideways else array


def _titles(dataset: Any) -> tuple[str, ...]:
    """From an attribute; or from block0_items, where pandas keeps those of block0_values."""
    lists = [dataset.attrs[key] for key in _TITLE_ATTRIBUTES if key in dataset.attrs]
    if re.search(r"/block\d+_values$", dataset.name):
        lists.append(dataset.parent.get(dataset.name.removesuffix("values") + "items", ()))
    return tuple(map(as_text, np.ravel(lists[0]))) if lists else ()


def _add_robomimic_metadata(file: Any, sources: list[Source]) -> None:
    """The rate of the environment's controller, and the filter keys."""
    try:
        rate = float(json.loads(file["data"].attrs["env_args"])["env_kwargs"]["control_freq"])
    except (KeyError, TypeError, ValueError):
        rate = None
    mask = file.get("mask")
    subsets = {key: set(map(as_text, demos[()])) for key, demos in mask.items()} if hasattr(mask, "items") else {}
    for source in sources:
        source.rate = rate
        source.subsets = {key for key, demos in subsets.items() if source.label.removeprefix("data/") in demos}
