"""What to upload for a demonstration, whatever form it has."""

import json
import os
import tarfile
import tempfile
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from . import _readers
from ._errors import RefusedError
from ._folders import FoundRecording, find_recordings
from ._kfctl import find_kfctl, run_kfctl
from ._pose import Pose
from ._recording import Recording, recording_to_json
from ._robot import fetch_robot
from ._session import Body, Session
from ._tables import array_to_npy, table_to_csv, titles_of
from ._values import as_quaternion, name_of, to_json

READER_OPTIONS = "array", "episodes", "rate"  # The daemon has none of these.


class Upload(NamedTuple):
    body: Body
    query: dict[str, str]


# An upload's file stays open until the next upload is asked for.
Uploads = Generator[Upload, None, None]


def option_texts(options: Mapping[str, Any]) -> dict[str, str]:
    """The options of an upload, as its query and kfctl's flags have them."""

    def text_of(key: str, value: Any) -> str:
        if key in READER_OPTIONS:
            raise ValueError(f"`{key}` is only for HDF5, MATLAB and Parquet files")
        if isinstance(value, Pose):
            return ",".join(f"{axis}:{number}" for axis, number in as_quaternion(value).items())
        if isinstance(value, Mapping):
            return json.dumps({name: to_json(column) for name, column in value.items()})
        if key == "topics" and not isinstance(value, str):
            return ",".join(value)
        return str(name_of(value))

    return {key: text_of(key, value) for key, value in options.items() if value is not None}


def body_of(source: Any) -> Body:
    if isinstance(source, Recording):
        return recording_to_json(source)
    if isinstance(source, bytes) or (isinstance(source, Mapping) and "frames" in source):
        return source
    titles = titles_of(source)
    return array_to_npy(source) if titles is None else table_to_csv(source, titles)


def uploads_of_file(session: Session, recording: FoundRecording, options: Mapping[str, Any]) -> Uploads:
    query = {"name": recording.name} | option_texts(options)
    with tempfile.TemporaryDirectory(prefix="keyframed-") as scratch:
        if recording.is_bag and find_kfctl(session):
            # Most of a bag is images, which need not be sent.
            path = Path(scratch, "motion.mcap")
            flags = {key: query[key] for key in ("topics", "start", "end") if key in query} | {"output": str(path)}
            run_kfctl(session, "extract", recording.parts, flags.items())
        elif len(recording.parts) > 1:
            path = Path(scratch, "bag.tar")
            with tarfile.open(path, "w", dereference=True) as archive:
                for part in recording.parts:
                    archive.add(part, part.name)
        else:
            path = recording.parts[0]
        if recording.is_bag and path.stat().st_size > session.get("access")["max_body"]:
            raise RefusedError(
                "body_too_large",
                f"{recording.name} is larger than the daemon's max-body. Choose its `topics`, `start` and `end`; with "
                "kfctl on the PATH, only that motion is uploaded",
            )
        with path.open("rb") as file:
            yield Upload(file, query)


def uploads_of_episodes(session: Session, skill: str, recording: FoundRecording, options: Mapping[str, Any]) -> Uploads:
    """A table for each episode of a file that only Python's libraries read."""
    rest = dict(options)
    choices = {key: rest.pop(key, None) for key in (*READER_OPTIONS, "columns", "units")}
    robot = fetch_robot(session, session.get("skills", skill)["robot"])
    episodes = _readers.read(recording.parts[0], robot.joints, **choices)
    for episode in episodes:
        name = f"{rest.get('name') or recording.name} {episode.label}".rstrip()
        guesses = "\n".join(" ".join(warning.splitlines()) for warning in episode.warnings) or None
        query = option_texts(rest | {"name": name, "units": episode.units, "warnings": guesses})
        yield Upload(body_of(episode.columns), query)


def uploads_of(session: Session, skill: str, source: Any, options: Mapping[str, Any]) -> Uploads:
    if not isinstance(source, (str, os.PathLike)):
        yield Upload(body_of(source), option_texts(options))
        return
    for recording in find_recordings(session, Path(source)):
        if _readers.recognises(recording.parts[0]):
            yield from uploads_of_episodes(session, skill, recording, options)
        else:
            yield from uploads_of_file(session, recording, options)
