// Plans and batches in words.
import type { Plan, PlanRequest } from "../api/types";
import { rounded } from "../geometry";
import { optionsOf } from "../state/planOptions";

export const PASSES = { relaxed: "near keyframes", keyframes: "through each one", transitions: "transitions only" };
export const PLANNERS = { automatic: "automatic", cbirrt: "CBiRRT2", ensemble: "sampling ensemble" };

const percent = (share: number): string => `${rounded(100 * share, 1)}%`;

/** Those that the options' menu has no field for. */
export function describeOtherOptions(request: PlanRequest): string[] {
  const {
    start,
    goal,
    object_goals: goals,

    intersection,
    bias,
    backtracking,
  } = optionsOf(request);
  return [
    start && "given start",
    goal && ("pose" in goal ? "a pose as the goal" : "given goal"),
    goals && "given goals for objects",
    intersection && `transition points by ${intersection.replace("_", " ")}`,
    bias !== undefined && `bias ${bias}`,
    backtracking === false && "no backtracking",
  ].filter((text) => typeof text === "string");
}

/** Its keyframes, such as "3–9"; nothing for the whole skill. */
export function describePart({ first_keyframe: first, last_keyframe: last }: PlanRequest): string | undefined {
  if (last === undefined) return first ? `${first} to the end` : undefined;
  return `${first ?? 0}–${last}`;
}

export function describeStep({ skill, object_goals: goals }: PlanRequest = {}): string {
  return skill ?? (goals ? "pick and place" : "a motion");
}

/** The speed, and whatever else is not at its default. */
export function describeOptions(request: PlanRequest): string {
  const options = optionsOf(request);
  const { velocity_scale: velocity, acceleration_scale: acceleration, reconstruction, planner, seed } = options;
  const part = describePart(options);
  return [
    `speed ${percent(1 / (options.time_scale ?? 1))}`,
    options.robot && `robot ${options.robot}`,
    options.steps && `the steps ${options.steps.map(describeStep).join(" → ")}`,
    request.object_poses?.length && `given poses of ${request.object_poses.map(({ name }) => name).join(", ")}`,
    options.pace && "the demonstrated pace",
    options.branch && `only branch ${options.branch}`,
    part && `only keyframes ${part}`,
    request.resume && `the state of plan ${request.resume.plan} at ${request.resume.time.toFixed(2)} s`,
    velocity && `${percent(velocity)} of the velocity limits`,
    acceleration && `${percent(acceleration)} of the acceleration limits`,
    options.effort_scale && `${percent(options.effort_scale)} of the torque limits`,
    options.payload && `a payload of ${options.payload.mass} kg`,
    options.clearance && `clearance ${rounded(1000 * options.clearance)} mm`,
    options.max_tip_speed && `tip speed up to ${options.max_tip_speed} m/s`,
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

/** The daemon reports no greater clearance. */
const FARTHEST = 10; // m

/** A proved distance, rounded down so that it stays true. */
export function lowerBound(distance: number): string {
  if (distance >= 1) return `${Math.floor(100 * distance) / 100} m`;
  const stepsPerMillimetre = distance < 0.001 ? 100 : 10;
  // Without the tiny term, a product that is rounded down in binary would lose a whole step.
  return `${Math.floor(1000 * stepsPerMillimetre * distance + 1e-9) / stepsPerMillimetre} mm`;
}

export function describeClearance(distance: number): string {
  return distance >= FARTHEST ? "no obstacle is near" : `clearance ≥ ${lowerBound(distance)}`;
}

export function titleOf({ id, batch }: Plan): string {
  return batch ? `Trial ${id} of batch ${batch}` : `Plan ${id}`;
}
