"""Data frames and arrays as files that the daemon reads, so that it matches their columns as it does a file's.

No library of data frames is imported. pandas, Polars and Arrow all give a column by its title, as something that NumPy
can convert.
"""

import csv
import io
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._recording import seconds_of

Column = tuple[str, NDArray[Any]]


def titles_of(table: Any) -> list[Any] | None:
    """None unless it is a data frame, an Arrow table, a structured array or a dictionary of columns."""
    if isinstance(table, Mapping):
        return list(table)
    titles = getattr(table, "column_names", getattr(table, "columns", None))
    if titles is None:
        titles = getattr(getattr(table, "dtype", None), "names", None)
    return None if titles is None else list(titles)


def read_index(table: Any, titles: list[Any]) -> Iterator[Column]:
    """A pandas index counts if it has a name, or if it can only be the time."""
    index = getattr(table, "index", None)
    if index is None or getattr(index, "nlevels", None) != 1:
        return
    name = index.name
    if index.dtype.kind in "mM" or (name is None and index.dtype.kind == "f"):
        name = "time"
    if name is not None and str(name).lower() not in (str(title).lower() for title in titles):
        yield str(name), seconds_of(index)


def read_column(title: str, values: Any) -> Iterator[Column]:
    """A column of vectors becomes `title[0]`, `title[1]` and so on."""
    if title.lower() == "constraints":
        yield title, np.array([ids_cell(ids) for ids in np.asarray(values, dtype=object)], dtype=object)
        return
    array = seconds_of(values)
    if array.dtype == object and array.ndim == 1 and len(array) and np.ndim(array[0]) == 1:
        array = np.array([np.asarray(cell) for cell in array])
    if array.ndim == 1:
        yield title, array
    elif array.ndim == 2:
        yield from ((f"{title}[{index}]", column) for index, column in enumerate(array.T))
    else:
        raise ValueError(f"column {title!r} must have a value or a vector for each frame, and not shape {array.shape}")


def ids_cell(ids: Any) -> Any:
    if isinstance(ids, (list, tuple, set, np.ndarray)):
        return json.dumps([str(name) for name in ids], ensure_ascii=False)
    # pandas makes floats of integers that have gaps between them.
    return int(ids) if isinstance(ids, float) and ids.is_integer() else ids


def cell_text(value: Any) -> str:
    """What is missing becomes an empty cell, as pandas writes it."""
    text = "" if value is None else str(value)
    return "" if text in ("nan", "<NA>", "NaT") and not isinstance(value, str) else text


def table_to_csv(table: Any, titles: list[Any]) -> bytes:
    if len(set(titles)) < len(titles):
        raise ValueError(f"two columns are titled {next(title for title in titles if titles.count(title) > 1)!r}")
    columns = list(read_index(table, titles))
    for title in titles:
        columns += read_column(".".join(map(str, title)) if isinstance(title, tuple) else str(title), table[title])
    for title, values in columns:
        if len(values) != len(columns[0][1]):
            raise ValueError(f"column {title!r} has {len(values)} rows, and {columns[0][0]!r} has {len(columns[0][1])}")
    text = io.StringIO()
    writer = csv.writer(text)
    # Columns that are only numbered have no titles: a header of numbers would be read as the first frame.
    if not all(str(title).isdecimal() for title in titles):
        writer.writerow(title for title, _ in columns)
    writer.writerows(zip(*(map(cell_text, values.tolist()) for _, values in columns)))
    return text.getvalue().encode()


def array_to_npy(values: Any) -> bytes:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim != 2:
        raise TypeError(
            "a demonstration is a path, a Recording, a data frame, or an array with a row for each frame, and not "
            + (f"an array of shape {array.shape}" if array.ndim else f"this {type(values).__name__}")
        )
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()
