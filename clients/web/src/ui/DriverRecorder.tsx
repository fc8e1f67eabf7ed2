// Teaching by guiding the live arm.
import { Circle, Save, Square, Trash2 } from "lucide-preact";
import type { JSX } from "preact";
import type { Driver } from "../api/types";
import { isReadOnly } from "../state/access";
import * as recorder from "../state/driverRecording";
import { attempt } from "../state/tasks";
import { ConstraintSwitches } from "./ConstraintSwitches";
import { Button, counted } from "./controls";
import { seconds } from "./keyframeText";

const { recording, otherSkillRecorded, switchedOn } = recorder;

function Buttons({ driver }: { driver: Driver }): JSX.Element {
  const button = (icon: typeof Save, label: string, work: () => Promise<void>, disabled = false): JSX.Element => (
    <Button icon={icon} label={label} writes disabled={disabled} onClick={() => attempt(`${label} failed`, work())} />
  );
  const { is_active: isActive } = recording.value ?? {};
  // One button turns into the next, and so keeps the keyboard's focus.
  return (
    <div class="row">
      {isActive === undefined
        ? button(Circle, "Record", recorder.startRecording, !driver.connected)
        : isActive
          ? button(Square, "Stop recording", recorder.endRecording)
          : button(Save, "Save as demo", recorder.saveRecording)}
      {isActive === false && button(Trash2, "Discard", recorder.discardRecording)}
    </div>
  );
}

function summary({ kind, connected }: Driver): string {
  if (!recording.value)
    return kind === "simulated"
      ? "A simulated arm moves only in a run. To teach with no robot, use Demonstrate."
      : "Press Record, and guide the arm by hand. Tick each constraint while it holds.";
  const { is_active: isActive, duration, frames } = recording.value;
  const state = !isActive ? "Not saved yet" : connected ? "Recording" : "Recording, but no states arrive";
  return `${state}: ${seconds(duration)}, ${counted(frames, "frame")}`;
}

export function DriverRecorder({ driver }: { driver: Driver }): JSX.Element {
  const set = (ids: string[]): void => void attempt("It was not switched", recorder.switchConstraints(ids));
  return (
    <div class="stack" role="group" aria-label="Recording">
      {otherSkillRecorded.value ? (
        <p class="note">This arm has a recording for “{otherSkillRecorded.value}”. Save or discard it in that skill.</p>
      ) : (
        <>
          <Buttons driver={driver} />
          <p class={`figures ${recording.value?.is_active ? "warning" : "muted"}`}>{summary(driver)}</p>
          {recording.value?.is_active !== false && !isReadOnly.value && (
            <ConstraintSwitches bound={{ value: switchedOn.value, set }} />
          )}
        </>
      )}
    </div>
  );
}
