"""Objects' poses from /tf, in the scene's frame.

Like tf2, it composes a chain at the latest time that all its transforms have reached. A camera on the wrist is so
placed where it was when it took the picture.
"""

import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._pose import Pose
from ..._types import Array
from .node import PATIENCE, log, seconds_of

HISTORY = 2.0  # How long a transform is kept, s.
LOOKUP_PERIOD = 0.015  # s


class Transform(NamedTuple):
    stamp: float  # Infinite for a static one.
    parent: str
    message: Any  # It is read only if it is needed, since most of /tf is not.

    def numbers(self) -> Array:
        p, q = self.message.translation, self.message.rotation
        return np.array([p.x, p.y, p.z, q.x, q.y, q.z, q.w])


def interpolate(history: deque[Transform], stamp: float) -> Array:
    """As a matrix. Raises ValueError if the history does not reach back so far, or has no pose there."""
    index = bisect_left(history, stamp, key=lambda transform: transform.stamp)
    after = history[index]
    numbers = after.numbers()
    if stamp < after.stamp < np.inf:
        if index == 0:
            raise ValueError("too old")
        before = history[index - 1]
        start = before.numbers()
        numbers[3:] *= np.copysign(1, start[3:] @ numbers[3:])
        numbers = start + (numbers - start) * (stamp - before.stamp) / (after.stamp - before.stamp)
    return Pose(numbers[:3], xyzw=numbers[3:]).matrix


class Transforms:
    def __init__(self, frames: Mapping[str, str], fixed_links: Mapping[str, Array]) -> None:
        """`frames` is by object. `fixed_links` has the poses in the scene of the root link, and those fixed to it."""
        self._frames, self._fixed_links = frames, fixed_links
        self._lock = threading.Lock()
        self._histories: dict[str, deque[Transform]] = {}  # By child frame, the oldest first.
        self._stamps: dict[str, float] = {}  # Of each object's newest sighting.
        self._poses: dict[str, Pose] = {}
        self._lookup_due, self._warning_due = 0.0, time.monotonic() + PATIENCE

    def take(self, message: Any, is_static: bool) -> None:
        with self._lock:
            for item in message.transforms:
                stamp = np.inf if is_static else seconds_of(item.header.stamp)
                new = Transform(stamp, item.header.frame_id.lstrip("/"), item.transform)
                history = self._histories.setdefault(item.child_frame_id.lstrip("/"), deque())
                # A frame that has a new parent, or whose clock was set back, begins anew.
                if history and (is_static or new.parent != history[-1].parent or stamp < history[-1].stamp - HISTORY):
                    history.clear()
                if not history or stamp > history[-1].stamp:
                    history.append(new)
                while history[0].stamp < stamp - HISTORY:
                    history.popleft()

    def poses(self) -> Mapping[str, Pose]:
        """Each sighting is a new Pose."""
        now = time.monotonic()
        if now >= self._lookup_due:
            self._lookup_due = now + LOOKUP_PERIOD
            with self._lock:
                for name, frame in self._frames.items():
                    self._look_up(name, frame)
        if now >= self._warning_due:
            self._warning_due = np.inf
            for name in self._frames.keys() - self._poses.keys():
                log.warning("/tf does not yet tie %s to %s, so %s is where its scene has it",
                            self._frames[name], next(iter(self._fixed_links)), name)
        return dict(self._poses)

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (history := self._histories.get(frames[-1])) and history[-1].parent not in frames:
            frames.append(history[-1].parent)
        return frames

    def _look_up(self, name: str, frame: str) -> None:
        object_side = self._ancestry(frame)
        for link, link_pose in self._fixed_links.items():
            link_side = self._ancestry(link)
            if common := next((ancestor for ancestor in object_side if ancestor in link_side), None):
                break
        else:
            return
        chains = [[self._histories[child] for child in side[:side.index(common)]] for side in (link_side, object_side)]
        stamp = min((history[-1].stamp for chain in chains for history in chain), default=np.inf)
        # A static frame counts as seen all the time, so that a change of it is not taken for one stray sighting.
        if stamp == self._stamps.get(name) and stamp < np.inf:
            return
        self._stamps[name] = stamp
        try:
            link_in_common, object_in_common = (compose(chain, stamp) for chain in chains)
        except ValueError:
            return
        self._poses[name] = Pose.from_matrix(link_pose @ np.linalg.inv(link_in_common) @ object_in_common)


def compose(chain: list[deque[Transform]], stamp: float) -> Array:
    """`chain` goes from a frame up through its ancestors."""
    matrix = np.eye(4)
    for history in chain:
        matrix = interpolate(history, stamp) @ matrix
    return matrix
