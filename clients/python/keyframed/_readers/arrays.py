"""What HDF5, MATLAB and Parquet files have in common: episodes, each a set of named arrays with a row for each frame.

A format's module only lists those. `episode.py` decides which of them are the joints, the time and the gripper.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_VALUES = 200_000_000  # A small HDF5 file can declare an array that fills the memory.

# The part of a path that tells episodes apart: demo_3, episode3 or a bare number, or an index into a MATLAB cell or
# struct array. Other numbered names, such as robot0 and joint1, are parts of one episode.
_EPISODE = re.compile(
    r"(?:^|(?<=[/.]))(?:(?:demo|demonstration|episode|ep|traj|trajectory|trial|run|rollout|take|recording)s?[_-]?)?"
    r"(\d+)(?=[/.]|$)|[{(](\d+)[})]",
    re.IGNORECASE,
)


class Unreadable(Exception):
    """Why a file is refused. `read` adds the file's name and the episode."""


@dataclass(frozen=True)
class Array:
    """An array that is read only when it is needed, since most of a file may be images."""

    name: str
    shape: tuple[int, ...]
    read: Callable[[], Any]
    is_text: bool = False
    titles: tuple[str, ...] = ()  # Of its columns, if the file has them.
    is_wrapped: bool = False  # Made from sines and cosines, so known only up to whole turns.

    @property
    def leaf(self) -> str:
        """The last part of the name."""
        return re.split(r"[/.]", self.name)[-1]

    @property
    def frames(self) -> int:
        return self.shape[0] if self.shape else 0

    @property
    def width(self) -> int:
        """The number of columns, or 0 if it is no table."""
        return {1: 1, 2: self.shape[-1] if self.shape else 0}.get(len(self.shape), 0)

    def table(self) -> NDArray[Any]:
        """The values, as frames by columns."""
        if self.frames * self.width > MOST_VALUES:
            raise Unreadable(f"{self} is too large for a recording")
        return np.asarray(self.read()).reshape(self.frames, self.width)

    def texts(self) -> tuple[str, ...]:
        return tuple(as_text(cell) for cell in self.table().ravel())

    def transposed(self) -> Array:
        return replace(self, shape=self.shape[::-1], read=lambda: np.asarray(self.read()).T)

    def __str__(self) -> str:
        size = " x ".join(map(str, self.shape)) or "one value"
        return f"{self.name} ({size}{': ' + listed(self.titles) if self.titles else ''})"


@dataclass
class Source:
    """One episode of a file."""

    label: str  # Such as data/demo_3. Empty if the file has no other episode.
    number: int  # As the file counts.
    arrays: list[Array]
    rate: float | None = None  # Frames a second, if the file says.
    subsets: set[str] = field(default_factory=set)  # The filter keys of robomimic that list it.


def in_memory(name: str, values: Any) -> Array:
    array = np.asarray(values)
    return Array(name, array.shape, lambda: array, is_text=array.dtype.kind in "OSU")


def as_text(cell: Any) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)


def listed(names: Iterable[object], most: int = 40) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def split_episodes(arrays: Iterable[Array]) -> list[Source]:
    """Groups a file's arrays by episode, and names them from there. Each also gets those that belong to none."""
    episodes: dict[str, Source] = {}
    shared = []
    for array in arrays:
        match = _EPISODE.search(array.name)
        rest = array.name[match.end():].lstrip("/.") if match else ""
        # A numbered vector, or a cell of text, is one column or one name, and no episode.
        if not match or (not rest and (array.width <= 1 or array.is_text)):
            shared.append(array)
            continue
        label = array.name[: match.end()]
        source = episodes.setdefault(label, Source(label, int(match[1] or match[2]), []))
        source.arrays.append(replace(array, name=rest or re.sub(r"[_{(-]?\d+[})]?$", "", label) or "data"))
    if not episodes:
        return [Source("", 0, shared)]
    for source in episodes.values():
        own = {array.name for array in source.arrays}
        source.arrays += [array for array in shared if array.name not in own]
    return sorted(episodes.values(), key=lambda source: (re.sub(r"\d+", "", source.label), source.number))
