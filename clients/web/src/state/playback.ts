// The clock of the plan on show, and the joint positions that the robot is drawn in.
import { computed, effect, signal } from "@preact/signals";
import type { Keyframe, Keyframes, Plan, Pose } from "../api/types";
import { positionsBetween } from "../spline";
import { branchesOf, onBranch } from "./branches";
import { idOf } from "./changes";
import { endOnShow, positionsOf } from "./ends";
import { branchInFocus, comparison, dock, keyframeInFocus } from "./focus";
import { endAtFault, failureOnShow, solvedPlan } from "./planning";
import { preview } from "./preview";
import { isProofCurrent, recheckFailure } from "./recheck";
import { constraints, pickPlaceDemo, robot } from "./stored";
import { keptBySession, sessionJoints } from "./teleop";

export const time = signal(0);
export const isPlaying = signal(false);
export const rate = signal(1);
export const duration = computed(() => solvedPlan.value?.points.at(-1)?.time ?? 0);

export function togglePlaying(): void {
  if (time.value >= duration.value) time.value = 0;
  isPlaying.value = !isPlaying.value;
}

export function seek(to: number): void {
  isPlaying.value = false;
  time.value = Math.min(Math.max(to, 0), duration.value);
}

/** The last point that the clock has reached. */
export const pointNow = computed(() =>
  Math.max(solvedPlan.value?.points.findLastIndex((point) => point.time <= time.value) ?? 0, 0),
);

function positionsNow({ points }: Plan): number[] {
  const [from, to] = points.slice(pointNow.value, pointNow.value + 2);
  return from && to ? positionsBetween(from, to, time.value) : (from?.positions ?? []);
}

const wholeModel = computed(() => comparison.value?.[1] ?? (pickPlaceDemo.value ? undefined : preview.value));

export const branchesOnShow = computed(() => (wholeModel.value ? branchesOf(wholeModel.value) : []));

/** As the branch in focus has it. */
export const modelOnShow = computed(() => onBranch(wholeModel.value, branchInFocus.value));

export const keyframeOnShow = computed(() => {
  const keyframes = modelOnShow.value?.keyframes;
  return keyframes?.[keyframeInFocus.value] ?? keyframes?.at(-1);
});

export const planOnShow = computed(() => (dock.value === "Plan" && !endOnShow.value ? solvedPlan.value : undefined));

/** Where a joint cannot hold its load, until the user turns to another keyframe than the failure's. */
const overload = computed(() => {
  const { positions, keyframe = keyframeInFocus.value } = failureOnShow.value ?? {};
  return positions && keyframe === keyframeInFocus.value ? { positions } : undefined;
});

/** Without names, the positions are in the robot's order. */
export const jointsOnShow = computed((): { names?: string[]; positions: number[] } => {
  if (sessionJoints.value) return { positions: sessionJoints.value };
  if (endOnShow.value) return { positions: positionsOf(endOnShow.value) };
  if (planOnShow.value) return { names: planOnShow.value.joint_names, positions: positionsNow(planOnShow.value) };
  const keyframe = keyframeOnShow.value && {
    names: modelOnShow.value?.joint_names,
    positions: keyframeOnShow.value.positions,
  };
  return overload.value ?? endAtFault.value ?? keyframe ?? robot.value?.home ?? { positions: [] };
});

let soughtFailure: number | undefined;

// A plan opens at its start, or where it fails in today's scene.
planOnShow.subscribe(() => seek((soughtFailure = recheckFailure.peek()?.time) ?? 0));

// Any change on the daemon repeats the check. The same failure again does not take the playhead from the user.
effect(() => {
  const failure = recheckFailure.value;
  if (isProofCurrent.value) soughtFailure = undefined;
  if (failure && failure.time !== soughtFailure) seek((soughtFailure = failure.time));
});

effect(() => {
  if (!isPlaying.value) return;
  let before = performance.now();
  let frame = requestAnimationFrame(function advance() {
    const now = performance.now();
    frame = requestAnimationFrame(advance);
    time.value = Math.min(time.peek() + (rate.peek() * (now - before)) / 1000, duration.peek());
    isPlaying.value = time.peek() < duration.peek();
    before = now;
  });
  return () => cancelAnimationFrame(frame);
});

export interface Grasp {
  object: string;
  /** Absent for the tip. */
  link?: string;
  pose?: Pose;
}

export function graspsAt(model: Pick<Keyframes, "constraints">, keyframe?: Pick<Keyframe, "constraints">): Grasp[] {
  return model.constraints.flatMap((c) =>
    c.type === "carry" && keyframe?.constraints.includes(idOf(c))
      ? { object: c.object, link: c.frame, pose: c.offset }
      : [],
  );
}

export const graspsOnShow = computed((): Grasp[] => {
  if (sessionJoints.value) return graspsAt({ constraints: constraints.value }, { constraints: keptBySession.value });
  const carried = planOnShow.value?.carried;
  if (carried) return carried.filter(({ first, last }) => first <= pointNow.value && pointNow.value <= last).reverse();
  return modelOnShow.value ? graspsAt(modelOnShow.value, keyframeOnShow.value) : [];
});
