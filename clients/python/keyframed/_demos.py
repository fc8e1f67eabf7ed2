"""Uploading demonstrations, from whatever form they have."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ._errors import warn
from ._pose import Pose, pose_to_json
from ._recording import Recording, recording_to_json
from ._session import Body, Session, route
from ._tables import array_to_npy, table_to_csv, titles_of
from ._types import Json
from ._values import name_of, to_json


def query_text(key: str, value: Any) -> str:
    """An option of an upload, as the query and kfctl's flags have it."""
    if key == "topics" and not isinstance(value, str):
        return ",".join(value)
    if isinstance(value, Pose):
        return ",".join(f"{axis}:{number}" for axis, number in pose_to_json(value)["orientation"].items())
    if isinstance(value, Mapping):
        return json.dumps({name: to_json(column) for name, column in value.items()})
    return str(name_of(value))


def bodies_of(source: Any) -> Iterator[tuple[str | None, Body]]:
    """Each upload that it makes, with a name for the demo."""
    if isinstance(source, (str, os.PathLike)):
        with open(source, "rb") as file:
            yield Path(source).name, file
    elif isinstance(source, bytes):
        yield None, source
    elif isinstance(source, Recording):
        yield None, recording_to_json(source)
    elif isinstance(source, Mapping) and "frames" in source:
        yield None, source
    elif (titles := titles_of(source)) is not None:
        yield None, table_to_csv(source, titles)
    else:
        yield None, array_to_npy(source)


def upload(session: Session, skill: str, source: Any, options: Mapping[str, Any]) -> list[Json]:
    query = {key: query_text(key, value) for key, value in options.items() if value is not None}
    demos = []
    for name, body in bodies_of(source):
        path, name = route("skills", skill, "demos"), query.get("name", name)
        reply = session.work(f"uploading {name or 'a demo'}", "POST", path, body, **{**query, "name": name})
        session.edited_skills.add(skill)
        for demo in reply.get("demos", [reply]):
            warn(demo["warnings"], demo.get("name") or f"demo {demo['id']}")
            demos.append(demo)
    return demos
