"""A solved plan, and the requests that give one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._errors import Error, FailedError, unless_failed, warn
from ._jobs import await_job, run_job
from ._model import bring_model_up_to_date
from ._options import PlanOptions
from ._robot import fetch_robot
from ._session import Session, route
from ._spline import Samples, sample_quintics
from ._types import Array, FilePath, Json
from ._values import name_of
from ._view.plan import plot_plan

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Plan:
    """Motion that is proved. A request that is not solved raises FailedError, and gives no Plan.

    `times` (s) has an entry for each point. `positions`, `velocities` and `accelerations` have a row for each, and a
    column for each of `joint_names`. `json` is the daemon's whole reply, with its segments, metrics and objects.
    """

    def __init__(self, session: Session, json: Json) -> None:
        if unless_failed(json)["status"] != "solved":
            raise FailedError(json["status"], f"the plan is {json['status']}", json)
        self._session, self.json = session, json
        self.id: str | None = json.get("id")
        self.joint_names: list[str] = json["joint_names"]
        self.warnings: list[str] = json["warnings"]
        self.gripper_commands: list[Json] = json.get("gripper_commands", [])
        self.times = read_only_column(json["points"], "time")
        self.positions = read_only_column(json["points"], "positions")
        self.velocities = read_only_column(json["points"], "velocities")
        self.accelerations = read_only_column(json["points"], "accelerations")
        self.duration = float(self.times[-1])
        warn_if_outdated(json.get("changed", []))

    def __repr__(self) -> str:
        return f"<Plan {self.id or 'preview'}: {self.duration:.2f} s, {len(self.times)} points>"

    def sample(self, times: ArrayLike | None = None, *, rate: float | None = None) -> Samples:
        """The motion on the quintics that were proved, at a time or an array of them (s), or at a `rate` (Hz).

        After its end the robot rests at the goal. With a rate, the last sample is the first at or after the end.
        """
        if "clearance" not in self.json["metrics"]:
            raise Error("not_proved", "an earlier release made this plan, and proved only straight lines; plan again")
        if (times is None) == (rate is None):
            raise TypeError("give either times or a rate")
        if rate is not None:
            if not 0 < rate < math.inf:
                raise ValueError(f"the rate must be above 0 Hz, not {rate}")
            ticks = np.arange(math.ceil(self.duration * rate) + 2) / rate
            times = ticks[: np.count_nonzero(ticks < self.duration) + 1]
        wanted = np.array(times, dtype=float)
        if not (wanted >= 0).all():
            raise ValueError("a plan begins at time 0, and cannot be sampled before that or at NaN")
        return sample_quintics(Samples(self.times, self.positions, self.velocities, self.accelerations), wanted)

    def resume(self, time: float, **options: Unpack[PlanOptions]) -> Plan:
        """The rest of the task, from the robot's position, velocity and acceleration at that time."""
        if "batch" in self.json:
            raise ValueError("a batch's trial cannot be resumed; plan it again with its seed")
        return make_plan(self._session, {**options, "resume": {"plan": self._stored_id(), "time": time}})

    def check(self, **fields: Any) -> Json:
        """Proves it again as things are now, or with another `scene`, `object_poses` or `clearance`.

        Raises FailedError if it is no longer valid.
        """
        return check_motion(self._session, {"plan": self._stored_id(), "batch": self.json.get("batch"), **fields})

    def profile(self, samples: int | None = None) -> Json:
        """The joints' speeds and torques with their limits, and the clearance, at samples to plot."""
        profile = self._session.call("GET", f"{self._route()}/profile", samples=samples)
        warn(profile["warnings"])
        return profile

    def plot(self) -> Any:
        """Draws the joints against their limits, the clearance and the margins. Returns Matplotlib's axes."""
        return plot_plan(self, fetch_robot(self._session, self.json["robot"]).joints)

    def export(
        self,
        path: FilePath,
        format: Literal["csv", "ros1", "ros2"] | None = None,
        *,
        rate: float | None = None,
        part: str | None = None,
    ) -> None:
        """Writes CSV, or a ROS JointTrajectory as JSON. A file named *.json is for ROS 2 by default."""
        format = format or ("ros2" if Path(path).suffix.lower() == ".json" else "csv")
        reply = self._session.download(f"{self._route()}/export", path, format=format, rate=rate, part=part)
        warn_if_outdated(reply.headers.get("Keyframed-Changed", "").replace(",", " ").split())

    def delete(self) -> None:
        if "batch" in self.json:
            raise ValueError("a trial is deleted with its batch")
        self._session.call("DELETE", self._route())

    def _stored_id(self) -> str:
        if self.id is None:
            raise ValueError("a preview is not stored; call plan() for one that is")
        return self.id

    def _route(self) -> str:
        return plan_route(self._stored_id(), self.json.get("batch"))


def read_only_column(points: list[Json], key: str) -> Array:
    """A change to the array would change what `sample` gives, unproved."""
    column = np.array([point[key] for point in points], dtype=float)
    column.flags.writeable = False
    return column


def warn_if_outdated(changed: list[str]) -> None:
    if changed:
        warn([f"the plan was made before a change to its {' and '.join(changed)}; check() it, or plan again"])


def plan_route(plan: str | int, batch: str | int | None) -> str:
    return route("plans", plan) if batch is None else route("batches", batch, "plans", plan)


def bring_models_up_to_date(session: Session, request: Mapping[str, Any]) -> None:
    """Those of the skills that the request would plan by their latest model."""
    for step in request.get("steps") or [request]:
        skill = name_of(step.get("skill"))
        if skill and all(step.get(key) is None for key in ("model", "demo", "object_goals", "resume")):
            bring_model_up_to_date(session, skill)


def make_plan(session: Session, request: Mapping[str, Any]) -> Plan:
    bring_models_up_to_date(session, request)
    return Plan(session, run_job(session, "plans", request, "planning"))


def preview_plan(session: Session, request: Mapping[str, Any]) -> Plan:
    return Plan(session, session.work("planning", "POST", route("previews"), request))


def fetch_plan(session: Session, path: str) -> Plan:
    """Waits if it is unfinished. Ctrl-C leaves it running, since it may be someone else's."""
    with session.progress("planning") as progress:
        plan = await_job(session, path, session.call("GET", path), progress)
    return Plan(session, plan)


def check_motion(session: Session, request: Mapping[str, Any]) -> Json:
    return unless_failed(session.work("checking", "POST", route("checks"), request))
