"""Plans a skill many times, with variations, and writes the plans as a data set to train a policy on.

The episodes are held in memory until all are planned, since the columns and the statistics depend on all of them. They
are then written under another name and renamed, so that a data set that exists is whole.
"""

import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from .._errors import Error, FailedError, warn
from .._extras import require
from .._kinematics import Kinematics, resting_poses
from .._plan import Plan, bring_models_up_to_date
from .._robot import fetch_robot
from .._session import Session, route
from .._types import FilePath, Json
from .._values import to_json
from .episodes import Episode, Layout, pose_rows, sample_episode
from .lerobot import write_lerobot
from .planning import PlanQueue
from .report import DatasetReport, LeaveOut, describe_faults, describe_warnings, fault_of, kind_of
from .requests import Ranges, Vary, check_ranges, draw_requests
from .robomimic import write_robomimic
from .variety import measure_variety

__all__ = ["DatasetReport", "LeaveOut", "Ranges", "Vary", "write_dataset"]

_NOTED_FIELDS = ("seed", "request", "warnings", "gripper_commands")  # Of a plan, which are kept with its episode.
# A run gives up once it has made 30 plans, and ten more for each episode that it has.
_SPARE_ATTEMPTS, _ATTEMPTS_PER_EPISODE = 30, 10


class _Inputs:
    """The robot and the scenes, as they were when the run first used them."""

    def __init__(self, session: Session, plan: Json) -> None:
        self._session = session
        self._etags: dict[str, str] = {}
        self._scene = plan.get("scene")
        self.scenes: dict[str, list[Json]] = {}
        self.robot = fetch_robot(session, plan["robot"])
        self.kinematics = Kinematics(self._fetch(route("robots", self.robot.name, "appearance")))

    def obstacles(self, request: Json) -> list[Json]:
        name = request.get("scene", self._scene)
        if name is not None and name not in self.scenes:
            self.scenes[name] = self._fetch(route("scenes", name))["obstacles"]
        return [] if name is None else self.scenes[name]

    def check_unchanged(self) -> None:
        """Otherwise the poses that are written would not be those that were planned for."""
        for path, etag in self._etags.items():
            if self._session.send("GET", path, None, {}).headers["ETag"] != etag:
                raise Error("changed", f"{path.removesuffix('/appearance')} was changed while the data set was planned")

    def _fetch(self, path: str) -> Json:
        reply = self._session.send("GET", path, None, {})
        self._etags[path] = reply.headers["ETag"]
        return self._session.parse(reply)


@dataclass
class _Outcome:
    episodes: list[Episode] = field(default_factory=list)
    faults: list[Json] = field(default_factory=list)
    followed: set[str] = field(default_factory=set)  # The objects that some plan follows or moves.

    @property
    def attempts(self) -> int:
        return len(self.episodes) + len(self.faults)


def write_dataset(session: Session, options: Mapping[str, Any], path: FilePath, count: int, *, offsets: Ranges,
                  vary: Vary | None, rate: int, seed: int, task: str, leave_out: LeaveOut,
                  parallel: int) -> DatasetReport:
    # Whatever can be refused is refused before any planning.
    for name, value, least in ("episodes", count, 1), ("rate", rate, 1), ("seed", seed, 0), ("parallel", parallel, 1):
        if not value >= least or value % 1:
            raise ValueError(f"{name} must be a whole number from {least} on, not {value!r}")
    if leave_out not in get_args(LeaveOut):
        raise ValueError(f"leave_out must be one of {', '.join(get_args(LeaveOut))}, not {leave_out!r}")
    check_ranges(offsets)
    target = Path(path)
    is_hdf5 = target.suffix.lower() in (".hdf5", ".h5")
    require(*(("h5py", "hdf5") if is_hdf5 else ("pyarrow.parquet", "lerobot")))
    _refuse_to_replace(target)
    target.parent.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory(prefix=f".{target.name}.", suffix=".partial", dir=target.parent) as scratch:
        base, unvaried = _plan_unvaried(session, options)
        inputs = _Inputs(session, unvaried)
        requests = draw_requests(base, offsets, vary, int(seed), inputs.obstacles)
        known = set(map(kind_of, unvaried["warnings"]))
        outcome = _plan_episodes(session, requests, inputs, int(count), rate, leave_out, known, parallel)
        inputs.check_unchanged()
        if not outcome.episodes:
            detail = "nothing was written, since " + describe_faults(outcome.faults, outcome.attempts)
            raise FailedError("no_episodes", detail, {"left_out": outcome.faults})

        _add_resting_objects(outcome.episodes, inputs)
        report = _report(target, outcome, int(count))
        notes = {"task": task, "robot": inputs.robot.name, "rate": int(rate), "seed": int(seed),
                 "scenes": inputs.scenes, "left_out": report.left_out, "warnings": report.warnings,
                 "distinct_paths": report.distinct_paths, "tip_spread": report.tip_spread}
        partial = Path(scratch, "unfinished")
        with session.progress(f"writing {target.name}"):
            write = write_robomimic if is_hdf5 else write_lerobot
            write(partial, outcome.episodes, Layout(outcome.episodes, inputs.robot.joints, inputs.robot.tip), notes)
        _refuse_to_replace(target)
        partial.rename(target)
    warn(report.warnings, target.name)
    return report


def _refuse_to_replace(target: Path) -> None:
    if os.path.lexists(target):
        raise FileExistsError(f"{target} exists; remove it, or give another path")


def _plan_unvaried(session: Session, options: Mapping[str, Any]) -> tuple[Json, Json]:
    """The request with the model or demo and the scene named, so that it means the same later; and its plan."""
    bring_models_up_to_date(session, options)
    request = to_json(options)
    with PlanQueue(session) as queue, session.progress("planning"):
        queue.put(request)
        plan = queue.take()
    return {**request, **{key: plan[key] for key in ("model", "demo", "scene") if key in plan}}, plan


def _plan_episodes(session: Session, requests: Iterator[Json], inputs: _Inputs, count: int, rate: float,
                   leave_out: LeaveOut, known: set[str], parallel: int) -> _Outcome:
    """The first `count` plans that are kept, in the order of their requests, so threads make no difference."""
    outcome = _Outcome()
    episodes = outcome.episodes
    with PlanQueue(session) as queue, session.progress(f"planning {count} episodes") as progress:
        while len(episodes) < count and outcome.attempts < _SPARE_ATTEMPTS + _ATTEMPTS_PER_EPISODE * len(episodes):
            while len(queue) < min(parallel, count - len(episodes)):
                queue.put(next(requests))
            reply = queue.take()
            if fault := fault_of(reply, leave_out, known):
                outcome.faults.append(fault)
                continue
            # A Plan would raise each warning, where the report has one of each kind.
            plan = Plan(session, {**reply, "warnings": [], "changed": []})
            obstacles = inputs.obstacles(reply["request"])
            episodes.append(sample_episode(plan, rate, inputs.kinematics, inputs.robot.tip, obstacles))
            episodes[-1].notes = {key: reply.get(key, []) for key in _NOTED_FIELDS}
            outcome.followed |= {entry["name"] for entry in reply.get("anchored_objects", [])}
            outcome.followed |= {span["object"] for span in reply.get("carried", [])}
            progress.update(len(episodes), count)
    return outcome


def _add_resting_objects(episodes: list[Episode], inputs: _Inputs) -> None:
    """Gives all episodes the same objects: those that any of them moves, and those that their scenes place apart."""
    names = [episode.notes["request"].get("scene") for episode in episodes]
    scenes = {name: resting_poses(inputs.scenes.get(name, []), {}) for name in dict.fromkeys(names)}
    objects = {name for episode in episodes for name in episode.objects}
    objects |= {name for name, pose in scenes[names[0]].items()
                if any(name in poses and (poses[name] != pose).any() for poses in scenes.values())}
    for episode, scene in zip(episodes, names):
        for name in objects - episode.objects.keys():
            if name not in scenes[scene]:
                raise ValueError(f"scene '{scene}' lacks '{name}', and every episode must have the same objects")
            episode.objects[name] = pose_rows(scenes[scene][name][None])


def _report(target: Path, outcome: _Outcome, wanted: int) -> DatasetReport:
    episodes = outcome.episodes
    distinct, spread = measure_variety(episodes)
    warnings = describe_warnings([episode.notes["warnings"] for episode in episodes])
    if outcome.faults:
        warnings.append(describe_faults(outcome.faults, outcome.attempts))
    if len(episodes) < wanted:
        warnings.append(f"it has only {len(episodes)} of {wanted} episodes, since nine in ten plans were left out")
    if 2 * distinct <= len(episodes):
        warnings.append(f"its {len(episodes)} episodes take only {distinct} distinct path{'s' * (distinct > 1)}. "
                        "A plan keeps to the demonstrations whatever its seed, so move the objects that the skill is "
                        "anchored to, or move them farther, or vary its start")
    moved = {str(move["name"]) for episode in episodes for move in episode.notes["request"].get("object_poses", [])}
    warnings += [f"'{name}' was moved, and the motion avoids it but does not follow it; if it should, anchor keyframes "
                 "to it" for name in sorted(moved - outcome.followed)]
    marked = [number for number, episode in enumerate(episodes) if episode.notes["warnings"]]
    frames = sum(len(episode.positions) for episode in episodes)
    return DatasetReport(target, len(episodes), frames, distinct, spread, marked, outcome.faults, warnings)
