"""What became of a data set's plans: which were kept, and why the others were not."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

from .._types import Json

LeaveOut: TypeAlias = Literal["new_warnings", "warnings", "failures"]


@dataclass(frozen=True)
class DatasetReport:
    """What `Skill.write_dataset` wrote.

    `left_out` has the `request`, `code` and `detail` of each plan that failed or warned, and is not in the data set.
    `marked` numbers the episodes that have warnings. `distinct_paths` counts those that differ by more than 0.01 rad,
    and `tip_spread` is the tip's root mean square distance from its mean path (m).
    """

    path: Path
    episodes: int
    frames: int
    distinct_paths: int
    tip_spread: float
    marked: list[int] = field(repr=False)
    left_out: list[Json] = field(repr=False)
    warnings: list[str] = field(repr=False)

    def __str__(self) -> str:
        return (f"{self.path}: {self.episodes} episodes of {self.frames} frames in all, {len(self.marked)} with "
                f"warnings; {len(self.left_out)} plans left out; {self.distinct_paths} distinct paths, with a spread "
                f"of {1000 * self.tip_spread:.0f} mm at the tip")


def kind_of(warning: str) -> str:
    """Warnings of one kind differ only in their numbers. Those in a quoted name tell bodies apart, and stay."""
    return re.sub(r"(?<!\w)('[^']*')|-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", lambda match: match[1] or "#", warning)


def fault_of(plan: Json, leave_out: LeaveOut, known: set[str]) -> Json | None:
    """Why a finished plan is left out, if it is. `known` has the kinds of warning of the plan that is not varied."""
    if plan["status"] != "solved":
        failure = plan.get("failure", {"code": plan["status"], "detail": f"the plan is {plan['status']}"})
        return {"request": plan["request"], "code": failure["code"], "detail": failure["detail"]}
    for warning in plan["warnings"]:
        if leave_out == "warnings" or (leave_out == "new_warnings" and kind_of(warning) not in known):
            return {"request": plan["request"], "code": "warning", "detail": warning}
    return None


def describe_faults(faults: list[Json], attempts: int) -> str:
    counts = Counter(fault["code"] for fault in faults)
    examples = {fault["code"]: fault["detail"] for fault in reversed(faults)}
    causes = [f"{count} {'warned' if code == 'warning' else 'as ' + code}, such as \"{examples[code]}\""
              for code, count in counts.most_common()]
    advice = ". With leave_out='failures', plans that warn are kept and marked" if "warning" in counts else ""
    return f"{len(faults)} of {attempts} plans were left out: {'; '.join(causes)}{advice}"


def describe_warnings(warnings: list[list[str]]) -> list[str]:
    """One of each kind, given each episode's."""
    counts = Counter(kind for texts in warnings for kind in dict.fromkeys(map(kind_of, texts)))
    examples = {kind_of(text): text for texts in reversed(warnings) for text in texts}
    return [f"{count} of the episodes are marked with a warning such as: {examples[kind]}"
            for kind, count in counts.most_common()]
