// A goal that is a pose of a link, which any posture may meet.
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import type { PoseGoal } from "../api/types";
import { goalPostures } from "../state/ends";
import { robotToPlan, setOptions } from "../state/planOptions";
import { poseAt } from "../view/ends";
import { counted } from "./controls";
import { CheckField, NameField, OrientationField, part, VectorField } from "./fields";

export function GoalReach(): JSX.Element {
  const { value: found, refusal } = goalPostures.outcome.value ?? {};
  const fault =
    refusal ?? (found?.solutions.length === 0 ? (found.failure?.detail ?? "no posture meets it") : undefined);
  const waiting = isConnected.value ? "Seeking postures…" : "It cannot be checked while offline.";
  const met = found ? `It is within reach: ${counted(found.solutions.length, "posture")} found.` : waiting;
  return (
    <p role="status" class={fault ? "fault" : "muted"}>
      {fault ? `✕ ${fault}.` : met}
    </p>
  );
}

export function PoseGoalFields({ goal }: { goal: PoseGoal }): JSX.Element {
  const whole = { value: goal, set: (to: PoseGoal) => setOptions({ goal: to }) };
  const pose = part(whole, "pose");
  const { position, orientation } = goal.pose;
  function setFree(isFree: boolean): void {
    const shown = poseAt("goal");
    pose.set({ position: shown.position, ...(!isFree && { orientation: shown.orientation }) });
  }
  const { links = [], tip = "" } = robotToPlan.value?.kinematics ?? {};
  return (
    <div class="stack">
      <NameField label="Link" names={links} none={`the tip (${tip})`} bound={part(whole, "frame")} />
      {position && <VectorField label="Goal position" unit="m" bound={part(pose, "position")} />}
      {orientation && <OrientationField label="Goal rotation" bound={part(pose, "orientation")} />}
      <CheckField label="Any rotation" bound={{ value: !orientation, set: setFree }} />
    </div>
  );
}
