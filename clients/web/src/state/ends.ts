// The start and the goal of the next plan, while one of them is typed, pasted or dragged.
import { computed, signal } from "@preact/signals";
import { api, reply } from "../api/client";
import type { Keyframes, PlanRequest, Pose, PoseGoal } from "../api/types";
import { onBranch } from "./branches";
import { currentReply } from "./currentReply";
import { branchInFocus, dock } from "./focus";
import { planOptions, robotToPlan, setOptions } from "./planOptions";
import { preview } from "./preview";
import { pickPlaceDemo, skill } from "./stored";
import { steady } from "./tasks";

export const ENDS = ["start", "goal"] as const;
export type End = (typeof ENDS)[number];

// The daemon's teleoperation serves as inverse kinematics, on a clock that runs fast.
const STEP_TIME = 0.25; // s, the longest that it takes as one step
const MOST_STEPS = 60; // Towards one pose.
const AT_REST = 1e-5; // rad or m in a step

export const editedEnd = signal<End>();
export const endOnShow = computed(() => (dock.value === "Plan" ? editedEnd.value : undefined));
export const joints = computed(() => robotToPlan.value?.kinematics?.joints ?? []);

const robotName = computed(() => planOptions.value.robot ?? skill.value?.robot);

/** Why the text in the editor is no joint state. */
export const pasteProblem = signal<string>();

/** The keyframe at which the request's branch and part of the model begin or end. */
export function endOf(model: Keyframes | undefined, request: PlanRequest, end: End): PlanRequest["start"] {
  const { branch, first_keyframe: first = 0, last_keyframe: last = -1 } = request;
  const keyframe = onBranch(model, branch)?.keyframes.at(end === "start" ? first : last);
  return keyframe && { names: model?.joint_names, positions: keyframe.positions };
}

function defaultOf(end: End): PlanRequest["start"] {
  // Keyframes are postures of the skill's own robot.
  if (pickPlaceDemo.value || planOptions.value.robot)
    return planOptions.value.start ?? robotToPlan.value?.appearance.home;
  return endOf(preview.value, { branch: branchInFocus.value, ...planOptions.value }, end);
}

export const poseGoal = computed((): PoseGoal | undefined => {
  const { goal } = planOptions.value;
  return goal && "pose" in goal ? goal : undefined;
});

const postureQuestion = steady(() => {
  const [goal, name] = [poseGoal.value, robotName.value];
  if (endOnShow.value !== "goal" || !goal || !name) return undefined;
  return { name, body: { ...goal, near: defaultOf("goal"), scene: skill.value?.scene } };
});

/** The postures that meet the pose goal, while it is being edited. The plan may end in any of them. */
export const goalPostures = currentReply(postureQuestion, ({ name, body }) =>
  reply(api.POST("/v1/robots/{name}/ik", { params: { path: { name } }, body })),
);

/** It is kept while the next is sought, so that the arm does not flicker in a drag. */
const goalPosture = signal<PlanRequest["start"]>();

goalPostures.outcome.subscribe((outcome) => {
  if (outcome) goalPosture.value = outcome.value?.solutions[0];
});

function givenAt(end: End): PlanRequest["start"] {
  const given = planOptions.value[end];
  return given && "pose" in given ? goalPosture.value : given;
}

/** The given one, or else where the plan would be; in the robot's order. */
export function positionsOf(end: End): number[] {
  const { names, positions = [] } = givenAt(end) ?? defaultOf(end) ?? {};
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
    const body = { robot: robotName.peek(), start: { positions: positionsOf(end) } };
    const { id: name } = await reply(api.POST("/v1/teleop", { body }));
    // If this fails, the daemon ends the stream once it is idle.
    const close = (): void => void api.DELETE("/v1/teleop/{name}", { params: { path: { name } } }).catch(() => null);
    await followTarget(end, name).finally(close);
  } finally {
    dragTarget.value = undefined;
  }
}
