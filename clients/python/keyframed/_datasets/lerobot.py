"""Writes version 3.0 of LeRobot's format, as its LeRobotDataset does for a data set without cameras."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._types import Json
from .episodes import POSE_AXES, Episode, Layout

_DATA_PATH = "data/chunk-{chunk_index:03d}/file-{file_index:03d}.parquet"
_FILES_IN_CHUNK = 1000
_FILE_SIZE = 100  # MiB
_QUANTILES = (1, 10, 50, 90, 99)  # %

Columns = dict[str, NDArray[Any]]


def write_lerobot(folder: Path, episodes: list[Episode], layout: Layout, notes: Json) -> None:
    starts = np.cumsum([0] + [len(episode.positions) for episode in episodes]).tolist()
    tables = [_columns(episode, layout, number, starts[number], notes["rate"])
              for number, episode in enumerate(episodes)]
    rows = []
    for file_number, numbers in enumerate(_split_into_files(tables)):
        chunk, file = divmod(file_number, _FILES_IN_CHUNK)
        _write_frames(folder / _DATA_PATH.format(chunk_index=chunk, file_index=file), [tables[n] for n in numbers])
        rows += [{
            "episode_index": number,
            "tasks": [notes["task"]],
            "length": starts[number + 1] - starts[number],
            "data/chunk_index": chunk,
            "data/file_index": file,
            "dataset_from_index": starts[number],
            "dataset_to_index": starts[number + 1],
            **{f"stats/{name}/{key}": value for name, values in tables[number].items()
               for key, value in _statistics(values).items()},
            "meta/episodes/chunk_index": 0,
            "meta/episodes/file_index": 0,
        } for number in numbers]

    meta = folder / "meta"
    _write_table(meta / "episodes/chunk-000/file-000.parquet", require("pyarrow", "lerobot").Table.from_pylist(rows))
    _write_table(meta / "tasks.parquet", _tasks(notes["task"]))
    statistics = {name: _statistics(np.concatenate([table[name] for table in tables])) for name in tables[0]}
    (meta / "stats.json").write_text(json.dumps(statistics, indent=4))
    (meta / "keyframed.json").write_text(json.dumps({**notes, "episodes": [episode.notes for episode in episodes]}))
    (meta / "info.json").write_text(json.dumps(_info(tables, layout, notes), indent=4))


def _columns(episode: Episode, layout: Layout, number: int, start: int, rate: float) -> Columns:
    frames = np.arange(len(episode.positions), dtype=np.int64)
    columns: Columns = {
        "observation.state": layout.states(episode),
        "observation.velocity": episode.velocities,
        "observation.tip_pose": layout.tip(episode),
        **({"observation.environment_state": layout.object_poses(episode)} if layout.objects else {}),
        "action": layout.actions(episode),
        "timestamp": (frames / rate).astype(np.float32),
        "frame_index": frames,
        "episode_index": np.full_like(frames, number),
        "index": start + frames,
        "task_index": np.zeros_like(frames),
    }
    return {name: values.reshape(len(frames), -1) for name, values in columns.items()}


def _split_into_files(tables: list[Columns]) -> Iterator[range]:
    first = size = 0
    for number, table in enumerate(tables):
        size += sum(values.nbytes for values in table.values())
        if size >= _FILE_SIZE << 20 or number == len(tables) - 1:
            yield range(first, number + 1)
            first, size = number + 1, 0


def _write_frames(path: Path, tables: list[Columns]) -> None:
    """Each episode is a row group. LeRobot takes a feature of one value as a number, and not as a list."""
    arrow = require("pyarrow", "lerobot")

    def convert(columns: Columns) -> Any:
        return arrow.table({
            name: values[:, 0] if values.shape[1] == 1
            else arrow.FixedSizeListArray.from_arrays(arrow.array(values.ravel()), values.shape[1])
            for name, values in columns.items()
        })

    path.parent.mkdir(parents=True, exist_ok=True)
    with require("pyarrow.parquet", "lerobot").ParquetWriter(path, convert(tables[0]).schema) as writer:
        for columns in tables:
            writer.write_table(convert(columns))


def _write_table(path: Path, table: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    require("pyarrow.parquet", "lerobot").write_table(table, path)


def _tasks(task: str) -> Any:
    """LeRobot reads this with pandas, and expects the task's text as the index."""
    columns = [{"name": name, "field_name": name, "pandas_type": kind, "numpy_type": dtype, "metadata": None}
               for name, kind, dtype in (("task_index", "int64", "int64"), ("task", "unicode", "object"))]
    layout = {"index_columns": ["task"], "column_indexes": [], "columns": columns, "pandas_version": "2.0.0"}
    table = require("pyarrow", "lerobot").table({"task_index": [0], "task": [task]})
    return table.replace_schema_metadata({"pandas": json.dumps(layout)})


def _statistics(values: NDArray[Any]) -> Json:
    """Policies normalise their inputs and outputs by these. The quantiles are the nearest ranks."""
    ordered = np.sort(values, axis=0).astype(float)
    statistics = {"min": ordered[0], "max": ordered[-1], "mean": ordered.mean(axis=0), "std": ordered.std(axis=0),
                  **{f"q{share:02d}": ordered[round(share / 100 * (len(values) - 1))] for share in _QUANTILES}}
    return {**{key: value.tolist() for key, value in statistics.items()}, "count": [len(values)]}


def _info(tables: list[Columns], layout: Layout, notes: Json) -> Json:
    names = {
        "observation.state": layout.joint_names + layout.gripper_names,
        "observation.velocity": layout.joint_names,
        "observation.tip_pose": POSE_AXES,
        "observation.environment_state": layout.object_names,
        "action": layout.joint_names + layout.gripper_names,
    }
    return {
        "codebase_version": "v3.0",
        "robot_type": notes["robot"],
        "total_episodes": len(tables),
        "total_frames": sum(len(table["index"]) for table in tables),
        "total_tasks": 1,
        "chunks_size": _FILES_IN_CHUNK,
        "data_files_size_in_mb": _FILE_SIZE,
        "video_files_size_in_mb": 200,
        "fps": notes["rate"],
        "splits": {"train": f"0:{len(tables)}"},
        "data_path": _DATA_PATH,
        "video_path": None,
        "features": {name: {"dtype": values.dtype.name, "shape": [values.shape[1]], "names": names.get(name)}
                     for name, values in tables[0].items()},
    }
