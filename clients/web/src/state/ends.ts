// The start and the goal of the next plan, while one of them is typed, pasted or dragged.
import { computed, signal } from "@preact/signals";
import { api, reply } from "../api/client";
import type { Keyframes, PlanRequest, Pose } from "../api/types";
import { onBranch } from "./branches";
import { branchInFocus, dock } from "./focus";
import { planOptions, setOptions } from "./planOptions";
import { preview } from "./preview";
import { pickPlaceDemo, robot, skill } from "./stored";

export const ENDS = ["start", "goal"] as const;
export type End = (typeof ENDS)[number];

// The daemon's teleoperation serves as inverse kinematics, on a clock that runs fast.
const STEP_TIME = 0.25; // s, the longest that it takes as one step
const MOST_STEPS = 60; // Towards one pose.
const AT_REST = 1e-5; // rad or m in a step

export const editedEnd = signal<End>();
export const endOnShow = computed(() => (dock.value === "Plan" ? editedEnd.value : undefined));
export const joints = computed(() => robot.value?.kinematics?.joints ?? []);

/** Why the text in the editor is no joint state. */
export const pasteProblem = signal<string>();

/** The keyframe at which the request's branch and part of the model begin or end. */
export function endOf(model: Keyframes | undefined, request: PlanRequest, end: End): PlanRequest["start"] {
  const { branch, first_keyframe: first = 0, last_keyframe: last = -1 } = request;
  const keyframe = onBranch(model, branch)?.keyframes.at(end === "start" ? first : last);
  return keyframe && { names: model?.joint_names, positions: keyframe.positions };
}

function defaultOf(end: End): PlanRequest["start"] {
  if (pickPlaceDemo.value) return planOptions.value.start ?? robot.value?.home;
  return endOf(preview.value, { branch: branchInFocus.value, ...planOptions.value }, end);
}

/** The given one, or else where the plan would be; in the robot's order. */
export function positionsOf(end: End): number[] {
  const { names, positions = [] } = planOptions.value[end] ?? defaultOf(end) ?? {};
  return joints.value.map(({ name }, index) => positions[names ? names.indexOf(name) : index] ?? 0);
}

/** With names, so that the daemon refuses it if the robot gets other joints. */
export function setEnd(end: End, positions?: number[]): void {
  setOptions({ [end]: positions && { names: joints.peek().map(({ name }) => name), positions } });
}

/** Where the tip is being dragged to, until the robot has come to rest. */
export const dragTarget = signal<Pose>();

async function followTarget(end: End, name: string): Promise<void> {
  let [pose, steps] = [dragTarget.peek(), 0];
  for (let time = 0; editedEnd.peek() === end; time += STEP_TIME) {
    if (pose !== dragTarget.peek()) [pose, steps] = [dragTarget.peek(), 0];
    const before = positionsOf(end);
    const body = { time, pose: pose ?? {} };
    const { positions } = await reply(api.POST("/v1/teleop/{name}/targets", { params: { path: { name } }, body }));
    // The first step only sets the clock.
    if (time === 0 || editedEnd.peek() !== end) continue;
    setEnd(end, positions);
    const isAtRest = positions.every((position, joint) => Math.abs(position - (before[joint] ?? 0)) < AT_REST);
    if ((isAtRest || ++steps === MOST_STEPS) && pose === dragTarget.peek()) return;
  }
}

/** Moves the end's joints so that the tip comes as near to the pose as it can. Obstacles are left to the plan. */
export async function dragEnd(end: End, pose: Pose): Promise<void> {
  const isFollowing = dragTarget.peek() !== undefined;
  dragTarget.value = pose;
  if (isFollowing) return;
  try {
    const body = { robot: skill.peek()?.robot, start: { positions: positionsOf(end) } };
    const { id: name } = await reply(api.POST("/v1/teleop", { body }));
    // If this fails, the daemon ends the stream once it is idle.
    const close = (): void => void api.DELETE("/v1/teleop/{name}", { params: { path: { name } } }).catch(() => null);
    await followTarget(end, name).finally(close);
  } finally {
    dragTarget.value = undefined;
  }
}
