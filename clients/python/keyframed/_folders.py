"""What files are, as the daemon's POST /v1/manifests says. No file is recognised here."""

import base64
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ._errors import RefusedError, warn
from ._session import Session, route
from ._types import FilePath, Json


def list_files(paths: Iterable[FilePath]) -> list[Path]:
    """The files among them, and those in the folders, but for hidden ones. Links are followed, each folder once."""
    files, seen = [], set()
    for path in (Path(os.path.abspath(path)) for path in paths):
        if not path.is_dir():
            files.append(path)
        for folder, subfolders, names in os.walk(path, followlinks=True):
            seen.add(os.path.realpath(folder))
            subfolders[:] = sorted(
                name for name in subfolders if name[0] != "." and os.path.realpath(Path(folder, name)) not in seen
            )
            files += [Path(folder, name) for name in sorted(names) if name[0] != "." and Path(folder, name).is_file()]
    return files


def read_base64(path: Path, size: int = -1) -> str:
    with path.open("rb") as file:
        return base64.b64encode(file.read(size)).decode()


def fetch_manifest(session: Session, files: list[Path]) -> Json:
    listing = [{"path": file.as_posix(), "size": file.stat().st_size} for file in files]
    while (reply := session.work("reading files", "POST", route("manifests"), {"files": listing}))["wanted"]:
        for wanted in reply["wanted"]:
            entry, content = listing[wanted["file"]], read_base64(files[wanted["file"]], wanted["size"])
            if entry.get("base64") == content:
                raise OSError(f"{entry['path']} changed while it was read")
            entry["base64"] = content
    return dict(reply["manifest"])


def read_robot(session: Session, paths: Iterable[FilePath]) -> Json:
    """The body for PUT /v1/robots, with its meshes."""
    files = list_files(paths)
    manifest = fetch_manifest(session, files)
    warn(manifest["warnings"])
    warn(
        f"{file['path']} was left out: {file['left_out']}"
        for file in manifest["files"]
        if "left_out" in file and file["kind"] in ("robot", "urdf", "srdf", "limits")
    )
    if manifest["problems"] or "robot" not in manifest:
        problems = manifest["problems"] or ["the files have no URDF; for xacro, use push()"]
        raise RefusedError("invalid_files", "; ".join(problems))

    def embed(member: dict[str, Any]) -> Json:
        if "content_of" in member:
            member["base64"] = read_base64(files[member.pop("content_of")])
        return member

    return dict(json.loads(manifest["robot"]["body"], object_hook=embed))
