"""`pace: "demonstrated"`, against the times at which the recordings themselves pass the pins."""

from typing import Union

import numpy as np
from suite import Suite

from controller import Json
from generated_tasks import Transfer
from mechanism import pose_of
from pacing import intervals, visits
from skills.recorded import POURING
from skills.recordings import RecordedTask
from skills.trials import Trials, Verdict, daemon, judge_rows, plan_seeds
from tracing import Trace
from trajectories.tables import print_heading

TOLERANCE = 0.1


def plan_paced(source: Union[str, int], seeds: range) -> list[Verdict]:
    task = RecordedTask(source) if isinstance(source, str) else Transfer(source)

    def judge(plan: Json) -> tuple[list[str], dict[str, float]]:
        branch, = (each for each in (model | {"name": model["branch"]}, *model.get("branches", []))
                   if each["name"] == plan["branch"])
        pinned = [keyframe for keyframe in branch["keyframes"] if keyframe.get("pinned")]
        if len(pinned) < 2:
            return ["its ends are not pinned"], {}
        trace, pins = Trace(task.arm, plan), np.array([pose_of(keyframe["pose"]) for keyframe in pinned])
        shown = intervals(np.mean([visits(demo.times - demo.times[0], demo.poses, pins)
                                   for name, demo in zip(ids, task.demos) if name in branch["demos"]], axis=0))
        planned = intervals(visits(trace.times, trace.poses, pins))
        # Pins so near each other that they are reached at once have no time between them to compare.
        errors = {pair: abs(planned[pair] / shown[pair] - 1) for pair in shown if shown[pair] > 0}
        first, last = worst = max(errors, key=errors.__getitem__)
        faults = [f"from keyframe {pinned[first]['index']} to {pinned[last]['index']} it takes {planned[worst]:.2f} s,"
                  f" and the demonstrations {shown[worst]:.2f} s"] * (errors[worst] > TOLERANCE)
        return [*trace.limit_faults(), *faults], {"pins": len(pins),
                                                  "the greatest error between two pins, %": 100 * errors[worst]}

    kind = str(task).split("/")[0] if isinstance(source, str) else "generated transfers"
    with daemon() as api:
        ids = [demo["id"] for demo in task.teach(api, "paced")]
        model = api.keyframes("/v1/skills/paced")
        return plan_seeds(api, f"{kind}: within 10% between any two pins", str(task),
                          {"skill": "paced", "pace": "demonstrated"}, seeds, judge)


def judge(suite: Suite, trials: Trials) -> None:
    print_heading("The demonstrated pace")
    recorded = [*(f"{name}/demos" for name in ("reshelving", "wiping", "box-opening")), *POURING]
    judge_rows(suite, trials.run(plan_paced, [*recorded, *trials.tasks[:1 + len(trials.tasks) // 9]]))
