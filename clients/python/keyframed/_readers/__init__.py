"""Reads the formats that the daemon does not, with their usual libraries: HDF5, MATLAB and LeRobot's Parquet."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._errors import RefusedError
from .arrays import Source, Unreadable, listed
from .episode import Choices, Episode, make_episode
from .hdf5 import is_hdf5, open_hdf5
from .joints import Joint
from .matlab import is_matlab, open_matlab
from .parquet import is_parquet, open_parquet

__all__ = ["Episode", "read", "recognises"]


def recognises(path: Path) -> bool:
    """Whether `read` is for this file or folder. It needs no extra."""
    return is_parquet(path) or path.is_file() and (is_matlab(path) or is_hdf5(path))


def read(path: Path, joints: Sequence[Joint], *, array: str | None = None,
         columns: Mapping[str, str | int] | None = None, episodes: int | Iterable[int] | str | None = None,
         rate: float | None = None, units: str | None = None) -> list[Episode]:
    """Returns a table for each episode, for a robot with these joints. docs/datasets.md has the options."""
    if rate is not None and not 0 < rate < math.inf:
        raise ValueError(f"rate must be a positive number of frames a second, not {rate}")
    choices = Choices(array, columns or {}, rate, units)
    opener = open_parquet if is_parquet(path) else open_matlab if is_matlab(path) else open_hdf5
    place = str(path)
    try:
        with opener(path) as sources:
            tables = []
            for source in _select(sources, episodes):
                place = f"{path}, {source.label}" if source.label else str(path)
                tables.append(make_episode(source, joints, choices))
            return tables
    except Unreadable as error:
        raise RefusedError("invalid_recording", f"{place}: {error}") from None
    except (ImportError, MemoryError, PermissionError):
        raise
    except Exception as error:  # For a damaged file the libraries raise almost any kind.
        detail = f"{place} cannot be read, and may be damaged or cut short: {error}"
        raise RefusedError("invalid_recording", detail) from error


def _select(sources: list[Source], episodes: int | Iterable[int] | str | None) -> list[Source]:
    if not sources:
        raise Unreadable("it has no frames")
    if episodes is None:
        return sources
    if isinstance(episodes, str):
        chosen = [source for source in sources if episodes in source.subsets]
        if not chosen:
            keys = sorted({key for source in sources for key in source.subsets})
            raise Unreadable(f"it has no filter key '{episodes}'; it has {listed(keys) or 'none'}")
        return chosen
    wanted: set[Any] = set(episodes) if isinstance(episodes, Iterable) else {episodes}
    missing = wanted - {source.number for source in sources}
    if missing or not wanted:
        raise Unreadable(f"it has no episode {listed(sorted(missing)) or 'of an empty list'}; it has "
                         f"{listed(source.number for source in sources)}")
    return [source for source in sources if source.number in wanted]
