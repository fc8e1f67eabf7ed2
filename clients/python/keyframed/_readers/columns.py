"""One column of an array, and the text by which a user names some: obs/qpos, qpos[6], qpos[0:6] or a title."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from . import names
from .arrays import Array, Unreadable, listed


@dataclass(frozen=True)
class Column:
    array: Array
    index: int

    @property
    def title(self) -> str:
        return self.array.titles[self.index] if self.array.titles else ""

    def values(self) -> NDArray[Any]:
        return self.array.table()[:, self.index]

    def __str__(self) -> str:
        return f"{self.array.name}[{self.index}]" if len(self.array.shape) == 2 else self.array.name


def columns_of(array: Array) -> list[Column]:
    return [Column(array, index) for index in range(array.width)]


def find_columns(arrays: Sequence[Array], text: str) -> list[Column]:
    array = _find_array(arrays, text)
    if array:
        return columns_of(array)
    match = re.fullmatch(r"(.+?)\[(.+)\]", text)
    array = _find_array(arrays, match[1]) if match else None
    if match and array:
        return [column for part in match[2].split(",") for column in _index(array, part.strip())]
    titled = [Column(array, array.titles.index(text)) for array in arrays if text in array.titles]
    measured = [column for column in titled if names.may_be_joints(column.array.name)] or titled
    if len(measured) > 1:
        raise Unreadable(f"'{text}' is the title of {listed(measured)}; name one of those")
    if not measured:
        raise Unreadable(f"it has no array or column '{text}'. It has {listed(arrays)}")
    return measured


def _find_array(arrays: Sequence[Array], name: str) -> Array | None:
    """By its name, or by the last parts of that."""
    name = name.removeprefix("/")
    found = [array for array in arrays if array.name == name]
    found = found or [array for array in arrays if array.name.endswith(("/" + name, "." + name))]
    if len(found) > 1:
        raise Unreadable(f"'{name}' may be {listed(array.name for array in found)}; give the whole name")
    if found and not (found[0].width and found[0].frames):
        raise Unreadable(f"{found[0]} is not a table with a row for each frame")
    return found[0] if found else None


def _index(array: Array, text: str) -> list[Column]:
    if text in array.titles:
        return [Column(array, array.titles.index(text))]
    match = re.fullmatch(r"(\d+)|(\d*):(\d*)", text)
    if match:
        first = int(match[1] or match[2] or 0)
        end = first + 1 if match[1] else int(match[3] or array.width)
        if first < end <= array.width:
            return columns_of(array)[first:end]
    raise Unreadable(f"{array} has no columns [{text}]; count them from 0, as in [3] or [0:{array.width}]")
