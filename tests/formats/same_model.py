"""Whether a file of write.py's gives the model that the same motion gives as CSV."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import write
from harness import ANCHORED_TASK, ENVIRONMENT, PATIENCE, ROOT, URDF, Daemon

# The files that go through the Python package, by the library that it reads them with.
LIBRARIES = {".hdf5": "h5py", ".mat": "scipy", ".parquet": "pyarrow"}
UPLOAD = """import sys, warnings, keyframed
warnings.simplefilter("ignore")
keyframed.Client(sys.argv[1]).skill(sys.argv[2]).add_demos(sys.argv[3], scene="shown")"""
TOLERANCE = 1e-9
Json = dict[str, Any]


def can_read(path: Path) -> bool:
    return path.suffix not in LIBRARIES or importlib.util.find_spec(LIBRARIES[path.suffix]) is not None


def as_csv(is_plain: bool) -> str:
    """A file whose name begins with "plain" has no room for the gripper or the annotations."""
    rows = [["time", *write.NAMES, "gripper_width", "constraints"]]
    rows += [[*map(str, [time, *q, width]), ids]
             for time, q, width, ids in zip(write.TIMES, write.Q, write.WIDTHS, write.IDS)]
    return "\n".join(",".join(row[:8] if is_plain else row) for row in rows)


def difference(found: Any, wanted: Any) -> float:
    """The largest between two numbers at one place in the JSON, or infinity where anything else differs."""
    if isinstance(wanted, dict) and isinstance(found, dict) and found.keys() == wanted.keys():
        return max((difference(found[key], wanted[key]) for key in wanted), default=0)
    if isinstance(wanted, list) and isinstance(found, list) and len(found) == len(wanted):
        return max(map(difference, found, wanted), default=0)
    if isinstance(wanted, (int, float)) and isinstance(found, (int, float)):
        return abs(found - wanted)
    return 0 if found == wanted else np.inf


class Comparison:
    """The skill's scene has the bowl elsewhere than it was shown, so a bag must say where that was."""

    def __init__(self, api: Daemon) -> None:
        self.api, self.count = api, 0
        api.call("PUT", "/v1/robots/arm", {"urdf": URDF, "tip": "cup"})
        for name, position in ("shown", write.BOWL), ("now", [0.6, -0.3, 0.04]):
            obstacles = json.loads(json.dumps(ANCHORED_TASK["scenes"][0]["obstacles"]))
            next(each for each in obstacles if each["name"] == "bowl")["pose"] = {"position": position}
            api.call("PUT", f"/v1/scenes/{name}", {"obstacles": obstacles})
        self.wanted = {}
        for is_plain in False, True:
            url = self.new_skill()
            api.call("POST", f"{url}/demos?scene=shown", as_csv(is_plain))
            self.wanted[is_plain] = self.model_of(url)

    def new_skill(self) -> str:
        self.count += 1
        url = f"/v1/skills/s{self.count}"
        self.api.call("PUT", url, {"robot": "arm", "scene": "now"})
        for constraint in ANCHORED_TASK["constraints"]:
            self.api.call("PUT", f"{url}/constraints/{constraint['id']}", constraint)
        return url

    def model_of(self, url: str) -> Json:
        model = self.api.rebuild(url)
        return {key: model[key] for key in ("keyframes", "anchors")}

    def difference_of(self, path: Path, python: str = sys.executable) -> float:
        url = self.new_skill()
        if path.suffix in LIBRARIES:
            environment = ENVIRONMENT | {"PYTHONPATH": str(ROOT / "clients/python"), "no_proxy": "*",
                                         "OPENBLAS_NUM_THREADS": "1"}
            subprocess.run([python, "-c", UPLOAD, self.api.url, Path(url).name, str(path)], env=environment, check=True,
                           timeout=PATIENCE)
        else:
            is_bag = bool({".bag", ".db3", ".mcap"} & set(path.suffixes))
            self.api.call("POST", f"{url}/demos{'' if is_bag else '?scene=shown'}", path.read_bytes())
        return difference(self.model_of(url), self.wanted[path.name.startswith("plain")])
