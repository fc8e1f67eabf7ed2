"""The fields of a request for a plan, for type checkers and editors."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._pose import Pose
from ._robot import Robot
from ._scene import Scene
from ._types import Id, Json
from ._values import Named

JointState: TypeAlias = ArrayLike | Mapping[str, Any]
ObjectPoses: TypeAlias = Mapping[str, Pose | ArrayLike] | Sequence[Json]


class PlanOptions(TypedDict, total=False):
    """The keywords of `plan`, `preview`, `batch` and `resume`. The manual's page on planning describes them."""

    skill: Named | str
    model: Id
    demo: Id
    robot: Robot | str
    scene: Scene | str
    steps: Sequence[Mapping[str, Any]]
    resume: Json

    start: JointState
    goal: JointState | Pose
    constraints: Sequence[Json]
    object_poses: ObjectPoses
    object_goals: ObjectPoses
    first_keyframe: int
    last_keyframe: int
    branch: str

    pace: Literal["fastest", "demonstrated"]
    velocity_scale: float
    acceleration_scale: float
    time_scale: float
    clearance: float
    max_tip_speed: float
    effort_scale: float
    payload: Json

    seed: int
    time_limit: float
    planner: Literal["cbirrt", "ensemble"]
    intersection: Literal["omega", "keyframe", "constraint_only"]
    reconstruction: Literal["relaxed", "keyframes", "transitions"]
    bias: float
    backtracking: bool
    prove_infeasible: bool
