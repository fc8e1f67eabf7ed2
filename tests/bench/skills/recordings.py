"""The real recordings in ../shared/data, read with no code of the library."""

import base64
import json
from pathlib import Path
from typing import NamedTuple, Optional, Sequence

import numpy as np
import oracle

from controller import Json
from generated_tasks import teach
from harness import SHARED, Daemon
from mechanism import Mechanism


class Recording(NamedTuple):
    file: Path
    times: np.ndarray
    poses: np.ndarray  # Of the tip.
    widths: Optional[np.ndarray] = None

    @property
    def path(self) -> np.ndarray:
        return self.poses[:, :3, 3]


def robot_body(folder: Path) -> Json:
    body = json.loads((folder / "robot.json").read_text())
    for key in "urdf", "srdf":
        if f"{key}_file" in body:
            body[key] = (folder / body.pop(f"{key}_file")).read_text()
    meshes = {name: base64.b64encode((folder / name).read_bytes()).decode() for name in body.pop("mesh_files", [])}
    return body | {"meshes": [{"name": name, "base64": data} for name, data in meshes.items()]}


class RecordedTask:
    """`name` is a folder of recordings, such as `wiping/demos`."""

    def __init__(self, name: str) -> None:
        folder = SHARED / "data" / name
        self.name, self.spec = name.removesuffix("/demos"), json.loads((folder.parent / "task.json").read_text())
        self.body = robot_body(folder.parent / self.spec["robot"])
        self.arm, self.constraints = Mechanism(self.body, self.body["joints"]), self.spec["constraints"]
        self.obstacles = self.spec["scenes"][0]["obstacles"] if self.spec["scenes"] else []
        self.demos = [self.read(file) for file in sorted(folder.iterdir())]

    def __str__(self) -> str:
        return self.name

    def read(self, file: Path) -> Recording:
        if file.suffix == ".json":
            frames = json.loads(file.read_text())
            q = np.array([frame["robot"]["joint_angle"] for frame in frames])
            return Recording(file, np.array([frame["time"] for frame in frames]), self.arm.frames(q)[self.arm.tip])
        table = np.genfromtxt(file, delimiter=",", names=True)
        turns = [oracle.from_quaternion({key: row[f"q{key}"] for key in "xyzw"}) for row in table]
        poses = oracle.transform(np.array(turns), np.column_stack([table[key] for key in "xyz"]))
        return Recording(file, table["time"], poses, table["gripper"] if "gripper" in table.dtype.names else None)

    def teach(self, api: Daemon, name: str, demos: Optional[Sequence[Recording]] = None) -> list[Json]:
        files = [demo.file.read_bytes() for demo in demos or self.demos]
        return teach(api, name, self.body, files, self.obstacles, self.constraints)
