// The start or the goal of the next plan, joint by joint or pasted whole; or the goal as a pose.
import { useSignal } from "@preact/signals";
import { RotateCcw } from "lucide-preact";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { messageOf } from "../api/client";
import { DEGREES, rounded } from "../geometry";
import { editedEnd, ENDS, joints, pasteProblem, poseGoal, positionsOf, setEnd, type End } from "../state/ends";
import { select } from "../state/focus";
import { parseJointState, type Joint } from "../state/jointState";
import { planOptions, setOptions } from "../state/planOptions";
import { pickPlaceDemo } from "../state/stored";
import { poseAt } from "../view/ends";
import { Button } from "./controls";
import { ChoiceField, NumberField } from "./fields";
import { GoalReach, PoseGoalFields } from "./PoseGoalFields";

const TITLES = { start: "Start", goal: "Goal" };

export function EndButtons(): JSX.Element {
  function toggle(end: End): void {
    editedEnd.value = editedEnd.value === end ? undefined : end;
    // The gizmo would stay with what is selected.
    select();
  }
  return (
    <div class="row" role="group" aria-label="Ends of the next plan">
      {ENDS.map((end) => (
        <Button
          key={end}
          label={`${TITLES[end]}: ${planOptions.value[end] ? "given" : "default"}`}
          hint={`Type, paste or drag the ${end} of the next plan`}
          pressed={editedEnd.value === end}
          onClick={() => toggle(end)}
        />
      ))}
    </div>
  );
}

function Paste({ end }: { end: End }): JSX.Element {
  const note = useSignal("");
  useEffect(() => () => void (pasteProblem.value = undefined), []);
  function take(area: HTMLTextAreaElement): void {
    pasteProblem.value = undefined;
    if (!area.value.trim()) return;
    try {
      const { positions, ignored } = parseJointState(area.value, joints.value);
      setEnd(end, positions);
      note.value = ignored.length ? `Taken without ${ignored.join(", ")}, which the plan does not move.` : "Taken.";
      area.value = "";
    } catch (error) {
      pasteProblem.value = messageOf(error);
      // The next paste then replaces it.
      if (document.activeElement === area) area.select();
    }
  }
  function takeOnEnter(event: KeyboardEvent & { currentTarget: HTMLTextAreaElement }): void {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    take(event.currentTarget);
  }
  return (
    <>
      <textarea
        rows={2}
        spellcheck={false}
        aria-label={`Paste the ${end}`}
        aria-invalid={pasteProblem.value !== undefined}
        placeholder="Paste a joint state from ROS, JSON or a list of numbers, in radians and metres"
        onInput={({ inputType, currentTarget }) => inputType === "insertFromPaste" && take(currentTarget)}
        onKeyDown={takeOnEnter}
        onBlur={({ currentTarget }) => take(currentTarget)}
      />
      <p role="status" class={pasteProblem.value ? "fault" : "muted"}>
        {pasteProblem.value ? `Not taken: ${pasteProblem.value}.` : note.value}
      </p>
    </>
  );
}

function JointField({ end, joint, index }: { end: End; joint: Joint; index: number }): JSX.Element {
  const { name, type, lower, upper } = joint;
  const factor = type === "prismatic" ? 1 : DEGREES;
  const [min, max] = [lower, upper].map((limit) => limit && rounded(limit * factor, type === "prismatic" ? 4 : 2));
  const set = (to: number): void =>
    setEnd(
      end,
      positionsOf(end).map((position, other) => (other === index ? to : position)),
    );
  const bound = { value: positionsOf(end)[index] ?? 0, set };
  return <NumberField label={name} unit={type === "prismatic" ? "m" : "°"} min={min} max={max} bound={bound} />;
}

function describeDefault(end: End): string {
  if (pickPlaceDemo.value) return end === "start" ? "the robot's home" : "the start";
  const given = planOptions.value[end === "start" ? "first_keyframe" : "last_keyframe"];
  if (given !== undefined) return `keyframe ${given}`;
  return end === "start" ? "the first keyframe" : "the last keyframe";
}

/** Either way, the goal stays where it is on show. */
function GoalKind(): JSX.Element {
  const set = (kind: string): void =>
    kind === "pose" ? setOptions({ goal: { pose: poseAt("goal") } }) : setEnd("goal", positionsOf("goal"));
  return (
    <ChoiceField
      label="Given as"
      options={["joints", "pose"]}
      titles={{ pose: "a pose" }}
      bound={{ value: poseGoal.value ? "pose" : "joints", set }}
    />
  );
}

export function EndEditor({ end }: { end: End }): JSX.Element {
  const pose = end === "goal" ? poseGoal.value : undefined;
  return (
    <div class="end-editor" role="group" aria-label={TITLES[end]}>
      <div class="stack">
        {end === "goal" && <GoalKind />}
        <p class="muted">
          {pose ? "Type the pose, or drag it" : `Type the ${end}'s joints, paste them, or drag the gripper`} in the
          view.
        </p>
        {pose ? <GoalReach /> : <Paste end={end} />}
        <div class="row">
          <Button
            icon={RotateCcw}
            label={`Use ${describeDefault(end)}`}
            disabled={!planOptions.value[end]}
            onClick={() => setEnd(end)}
          />
          <Button label="Done" onClick={() => (editedEnd.value = undefined)} />
        </div>
      </div>
      {pose ? (
        <PoseGoalFields goal={pose} />
      ) : (
        <div class="joints">
          {joints.value.map((joint, index) => (
            <JointField key={joint.name} end={end} joint={joint} index={index} />
          ))}
        </div>
      )}
    </div>
  );
}
