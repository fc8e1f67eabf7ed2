// Where the next plan is to leave the objects. They are options of the plan, and no part of the skill.
import type { Pose } from "../api/types";
import { planOptions, setOptions } from "./planOptions";

export function goalOf(name: string): Pose | undefined {
  return planOptions.value.object_goals?.find(({ object }) => String(object) === name)?.pose;
}

/** Without a pose, it takes the goal away. Objects are moved in the order of their goals, which a change keeps. */
export function setGoal(name: string, pose?: Pose): void {
  const goals = new Map(planOptions.peek().object_goals?.map((goal) => [String(goal.object), goal.pose]));
  if (pose) goals.set(name, pose);
  else goals.delete(name);
  setOptions({ object_goals: goals.size > 0 ? [...goals].map(([object, pose]) => ({ object, pose })) : undefined });
}
