// Plans and batches in words.
import type { Plan, PlanRequest } from "../api/types";
import { rounded } from "../geometry";
import { optionsOf } from "../state/planOptions";

export const PASSES = { relaxed: "near keyframes", keyframes: "through each one", transitions: "transitions only" };
export const PLANNERS = { automatic: "automatic", cbirrt: "CBiRRT2", ensemble: "sampling ensemble" };

const percent = (share: number): string => `${rounded(100 * share, 1)}%`;

/** Those that the options' menu has no field for. */
export function describeOtherOptions(request: PlanRequest): string[] {
  const { start, goal, object_goals: goals, intersection, bias, backtracking } = optionsOf(request);
  return [
    start && "given start",
    goal && "given goal",
    goals && "given goals for objects",
    intersection && `transition points by ${intersection.replace("_", " ")}`,
    bias !== undefined && `bias ${bias}`,
    backtracking === false && "no backtracking",
  ].filter((text) => typeof text === "string");
}

/** The speed, and whatever else is not at its default. */
export function describeOptions(request: PlanRequest): string {
  const options = optionsOf(request);
  const { velocity_scale: velocity, acceleration_scale: acceleration, reconstruction, planner, seed } = options;
  return [
    `speed ${percent(1 / (options.time_scale ?? 1))}`,
    velocity && `${percent(velocity)} of the velocity limits`,
    acceleration && `${percent(acceleration)} of the acceleration limits`,
    ...describeOtherOptions(request),
    reconstruction && (reconstruction === "keyframes" ? "through each keyframe" : PASSES[reconstruction]),
    planner && PLANNERS[planner],
    options.time_limit && `time limit ${options.time_limit} s`,
    seed !== undefined && `seed ${seed}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** Such as "the robot and the scene have changed". */
export function describeChanged(changed: NonNullable<Plan["changed"]>, isPickPlace = false): string {
  const names = changed.map((input) =>
    input === "model" && isPickPlace ? "the demo or a constraint" : `the ${input}`,
  );
  return `${new Intl.ListFormat("en-GB").format(names)} ${names.length > 1 ? "have" : "has"} changed`;
}

export function titleOf({ id, batch }: Plan): string {
  return batch ? `Trial ${id} of batch ${batch}` : `Plan ${id}`;
}
