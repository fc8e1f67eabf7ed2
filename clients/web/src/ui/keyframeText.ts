// Keyframes, grippers and branches in words.
import type { GripperState, Keyframe, Keyframes } from "../api/types";
import { rounded } from "../geometry";
import { gripperAt, gripperChangeAt } from "../state/gripper";
import { demos } from "../state/stored";
import { counted } from "./controls";

export function seconds(time: number): string {
  return `${time.toFixed(1)} s`;
}

function millimetres(width: number): string {
  return `${rounded(1000 * width, 0)} mm`;
}

/** Such as "closed at 32 mm". */
export function describeGripper({ state, width }: GripperState): string {
  return width === undefined ? state : `${state} at ${millimetres(width)}`;
}

/** Such as "Close to 32 mm". */
export function describeCommand({ state, width }: GripperState): string {
  return (state === "open" ? "Open" : "Close") + (width === undefined ? "" : ` to ${millimetres(width)}`);
}

/** Its time, and what a plan must do there. A keyframe of a model of format 1 has none of these. */
export function factsOf(model: Keyframes, keyframe: Keyframe): string[] {
  const { index, time, pinned, dwell } = keyframe;
  const [gripper, change] = [gripperAt(keyframe), gripperChangeAt(model, index)];
  return [
    time !== undefined && `at ${seconds(time)}`,
    pinned && "pinned",
    keyframe.anchor && `anchored to ${keyframe.anchor}`,
    dwell !== undefined && (rounded(dwell, 1) > 0 ? `rests ${seconds(dwell)}` : "stops"),
    change ? `gripper: ${describeCommand(change).toLowerCase()}` : gripper && `gripper ${describeGripper(gripper)}`,
  ].filter((fact) => typeof fact === "string");
}

export function demoName(id: string): string {
  const name = demos.value.find((demo) => demo.id === id)?.name;
  return name ? `demo ${id} (${name})` : `demo ${id}`;
}

/** By the branch's name. */
export function branchTitles(branches: Keyframes[]): Record<string, string> {
  return Object.fromEntries(
    branches.map(({ branch = "", demos = [] }) => [branch, `Branch ${branch} (${counted(demos.length, "demo")})`]),
  );
}
