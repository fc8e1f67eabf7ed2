"""Finding robots and recordings among files. The daemon's POST /v1/manifests says what each file is."""

import base64
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from . import _readers
from ._errors import RefusedError, warn
from ._session import Session, route
from ._types import FilePath, Json

SMALL_FILE = 1 << 20  # Bytes. One of these is uploaded as it is, without asking whether it is a bag.
CHOICES = "urdf", "srdf", "joint_limits"


class FoundRecording(NamedTuple):
    name: str
    parts: list[Path]  # A bag may have several files.
    is_bag: bool


def is_listed(name: str) -> bool:
    """MoveIt's .setup_assistant says which URDF a configuration is for. Other hidden files are left out."""
    return name[0] != "." or name == ".setup_assistant"


def list_files(paths: Iterable[FilePath]) -> list[Path]:
    """The files among them, and those in the folders. Links are followed, each folder once."""
    files, seen = [], set()
    for path in (Path(os.path.abspath(path)) for path in paths):
        if not path.is_dir():
            files.append(path)
        for folder, subfolders, names in os.walk(path, followlinks=True):
            seen.add(os.path.realpath(folder))
            subfolders[:] = sorted(
                name for name in subfolders if is_listed(name) and os.path.realpath(Path(folder, name)) not in seen
            )
            files += [Path(folder, name) for name in sorted(names) if is_listed(name) and Path(folder, name).is_file()]
    return files


def read_base64(path: Path, size: int = -1) -> str:
    with path.open("rb") as file:
        return base64.b64encode(file.read(size)).decode()


def visible_path(path: Path) -> str:
    """From below its last hidden folder. The daemon leaves out what is in one, but the user has named this one, or a
    folder in it, such as a package under ~/.cache."""
    hidden = [depth for depth, name in enumerate(path.parts[:-1]) if name[0] == "."]
    return Path(*path.parts[max(hidden, default=-1) + 1:]).as_posix()


def fetch_manifest(session: Session, files: list[Path], **choices: str) -> Json:
    listing = [{"path": visible_path(file), "size": file.stat().st_size} for file in files]
    request: Json = {"files": listing, **{key: visible_path(Path(path)) for key, path in choices.items()}}
    while (reply := session.work("reading files", "POST", route("manifests"), request))["wanted"]:
        for wanted in reply["wanted"]:
            entry, content = listing[wanted["file"]], read_base64(files[wanted["file"]], wanted["size"])
            if entry.get("base64") == content:
                raise OSError(f"{entry['path']} changed while it was read")
            entry["base64"] = content
    return dict(reply["manifest"])


def warn_of_left_out(files: Iterable[Json]) -> None:
    """One warning for each reason, since a folder may have hundreds of files that are not needed."""
    paths_by_reason: dict[str, list[str]] = {}
    for file in files:
        if "left_out" in file:
            paths_by_reason.setdefault(file["left_out"], []).append(file["path"])
    for reason, paths in paths_by_reason.items():
        warn([f"{', '.join(paths)} {'were' if len(paths) > 1 else 'was'} left out: {reason}"])


def find_recording(session: Session, file: Path) -> FoundRecording:
    """The user has named it, so it is a recording whatever it seems to be."""
    # After a crash, a SQLite bag's last messages are in its write-ahead log.
    if (log := Path(f"{file}-wal")).is_file():
        return FoundRecording(file.name, [file, log], True)
    is_bag = file.stat().st_size > SMALL_FILE and "is_bag" in fetch_manifest(session, list_files([file]))["files"][0]
    return FoundRecording(file.name, [file], is_bag)


def find_recordings(session: Session, path: Path) -> list[FoundRecording]:
    """A file, or what a folder has. A LeRobot data set is one recording, with all its episodes."""
    if _readers.recognises(path):
        return [FoundRecording(Path(os.path.abspath(path)).name, [path], False)]
    if not path.is_dir():
        return [find_recording(session, path)]
    files = list_files([path])
    manifest = fetch_manifest(session, files)
    for file, entry in zip(files, manifest["files"]):
        if _readers.recognises(file):
            entry.pop("left_out", None)
            entry.update(kind="recording", name=file.name)
    warn(manifest["warnings"])
    warn_of_left_out(manifest["files"])
    found = [
        FoundRecording(file["name"], [files[part] for part in file.get("parts", [index])], "is_bag" in file)
        for index, file in enumerate(manifest["files"])
        if file["kind"] == "recording" and "left_out" not in file
    ]
    if not found:
        raise RefusedError("invalid_files", f"{path} has no recordings")
    return found


def read_robot(session: Session, paths: Iterable[FilePath], fields: Mapping[str, Any]) -> Json:
    """The body for PUT /v1/robots, with its meshes and these fields. Some of them may choose among the files."""
    files, others = list_files(paths), dict(fields)
    choices = {key: os.fspath(others.pop(key)) for key in CHOICES if isinstance(others.get(key), (str, os.PathLike))}
    manifest = fetch_manifest(session, files, **choices)
    warn(manifest["warnings"])
    # A package has other models' files too. Those matter only if none of their kind is used.
    unused = {"urdf", "srdf", "limits"} - {file["kind"] for file in manifest["files"] if "left_out" not in file}
    warn_of_left_out(file for file in manifest["files"] if file["kind"] in {"robot", *unused})
    if manifest["problems"] or "robot" not in manifest:
        problems = manifest["problems"] or ["the files have no URDF; for xacro, use push()"]
        raise RefusedError("invalid_files", "; ".join(problems), manifest)

    def embed(member: dict[str, Any]) -> Json:
        if "content_of" in member:
            member["base64"] = read_base64(files[member.pop("content_of")])
        return member

    return dict(json.loads(manifest["robot"]["body"], object_hook=embed)) | others
