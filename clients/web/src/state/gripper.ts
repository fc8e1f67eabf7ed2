// How wide each gripper is open, at a keyframe or at a moment of a plan.
import { computed } from "@preact/signals";
import { MathUtils } from "three";
import type { Fingers, GripperState, Keyframe, Keyframes, Plan } from "../api/types";
import { keyframeOnShow, planOnShow, time } from "./playback";
import { robot } from "./stored";

/** Between the fingers (m), by the gripper's link. One that is not listed is as the robot's description has it. */
export type Widths = ReadonlyMap<string, number>;

const tip = computed(() => robot.value?.kinematics?.tip);

/** As in the daemon, a state without a width is fully open or fully closed. */
function widthIn({ openings, rest_width: rest }: Fingers, gripper?: GripperState): number {
  if (!gripper) return rest;
  return gripper.width ?? openings.at(gripper.state === "open" ? -1 : 0)?.width ?? rest;
}

function widthsBy(widthOf: (fingers: Fingers) => number): Widths {
  return new Map(robot.value?.appearance.fingers?.map((fingers) => [fingers.gripper, widthOf(fingers)]));
}

export function gripperAt(keyframe?: Keyframe): GripperState | undefined {
  return keyframe?.gripper && { state: keyframe.gripper, width: keyframe.gripper_width };
}

/** What the gripper changes to at this keyframe, if it changes. */
export function gripperChangeAt({ keyframes }: Keyframes, index: number): GripperState | undefined {
  const [before, now] = [gripperAt(keyframes[index - 1]), gripperAt(keyframes[index])];
  return before && (before.state !== now?.state || before.width !== now.width) ? now : undefined;
}

export function widthsAt(keyframe?: Keyframe): Widths {
  return widthsBy((fingers) => widthIn(fingers, fingers.gripper === tip.value ? gripperAt(keyframe) : undefined));
}

function widthDuring(plan: Plan, fingers: Fingers, now: number): number {
  let width = widthIn(fingers, fingers.gripper === tip.value ? plan.gripper_at_start : undefined);
  for (const command of plan.gripper_commands ?? []) {
    if ((command.gripper ?? tip.value) !== fingers.gripper || now < command.time) continue;
    const share = now >= command.time + command.duration ? 1 : (now - command.time) / command.duration;
    width = MathUtils.lerp(width, widthIn(fingers, command), share);
  }
  return width;
}

export const widthsOnShow = computed(() => {
  const plan = planOnShow.value;
  return plan ? widthsBy((fingers) => widthDuring(plan, fingers, time.value)) : widthsAt(keyframeOnShow.value);
});
