// Showing a task with no robot: the gizmo or typed numbers move a hand, and the robot follows it.
import { Circle, Diamond, Play, RotateCcw, Save, Square, Trash2 } from "lucide-preact";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { isConnected } from "../api/events";
import type { Keyframe } from "../api/types";
import { DEGREES } from "../geometry";
import { isReadOnly } from "../state/access";
import { dock, select } from "../state/focus";
import { keyframeOnShow, modelOnShow } from "../state/playback";
import { robot } from "../state/stored";
import { attempt } from "../state/tasks";
import * as teleop from "../state/teleop";
import { ConstraintSwitches } from "./ConstraintSwitches";
import { Button, counted } from "./controls";
import { bind, CheckField, PoseFields } from "./fields";

const { assisting, hand, isGripping, step } = teleop;

/** At the keyframe; or else the robot's home; or a little bent, since many arms are singular when straight. */
function beginAt(keyframe?: Keyframe): Promise<void> {
  const { appearance, kinematics } = robot.value ?? {};
  const bent = [0.3, -0.3, 0.6, -0.6, 0].map((bend) => ({
    positions: (kinematics?.joints ?? []).map(({ type, lower = -Infinity, upper = Infinity }) => {
      const wanted = type === "prismatic" ? 0 : bend;
      return lower <= wanted && wanted <= upper ? wanted : (lower + upper) / 2;
    }),
  }));
  const shown = keyframe && { names: modelOnShow.value?.joint_names, positions: keyframe.positions };
  return teleop.openStream([shown ?? [], appearance?.home ?? [], bent].flat());
}

/** Why the last step's errors would mislead. */
function caveat(): string | undefined {
  if (!isConnected.value) return "Offline: the robot does not follow, and nothing is recorded.";
  if (teleop.isOutdated.value && teleop.hasRecording.value)
    return "The robot, tip or scene has changed. This recording keeps the old one.";
  return undefined;
}

function Tracking(): JSX.Element {
  if (caveat())
    return (
      <p class="note" role="status">
        {caveat()}
      </p>
    );
  const { position_error: distance = 0, angle_error: angle = 0, touching = [], unmet = [] } = step.value ?? {};
  const isFaulty = teleop.isOffTarget.value || touching.length > 0;
  return (
    <p class={isFaulty ? "fault" : "muted"} aria-label="Tracking" role="group">
      {isFaulty && "✕ "}
      {touching.length > 0 && `“${touching.join("” touches “")}”. `}
      {(1000 * distance).toFixed(0)} mm and {(DEGREES * angle).toFixed(0)}° from the hand
      {unmet.length > 0 && `; not yet inside ${unmet.join(", ")}`}
    </p>
  );
}

function Restarts(): JSX.Element {
  const inFocus = keyframeOnShow.value;
  return (
    <>
      <Button icon={RotateCcw} label="Back to start" onClick={() => beginAt(modelOnShow.value?.keyframes[0])} />
      {inFocus && inFocus.index > 0 && (
        <Button icon={Diamond} label={`Go to keyframe ${inFocus.index}`} onClick={() => beginAt(inFocus)} />
      )}
    </>
  );
}

/** Keeps “Stop recording” at hand while the user looks at another dock. */
export function StopElsewhere(): JSX.Element | null {
  if (!teleop.isRecording.value || dock.value === "Demonstrate") return null;
  function stop(): Promise<void> {
    dock.value = "Demonstrate";
    return attempt("Stop recording failed", teleop.record("stop"));
  }
  return <Button icon={Square} label="Stop recording" look="primary" onClick={stop} />;
}

function Recorder(): JSX.Element {
  const { recording = "none", frames = 0 } = step.value ?? {};
  const button = (icon: typeof Play, label: string, work: () => Promise<unknown>, isMain = false): JSX.Element => (
    <Button
      icon={icon}
      label={label}
      look={isMain ? "primary" : undefined}
      onClick={() => attempt(`${label} failed`, work())}
    />
  );
  const isKept = recording === "stopped" || recording === "full";
  return (
    <div class="row">
      {recording === "none" && button(Circle, "Record", () => teleop.record("start"), true)}
      {recording === "recording" && button(Square, "Stop recording", () => teleop.record("stop"), true)}
      {isKept && button(Save, "Save as demo", teleop.save, true)}
      {isKept && !teleop.replayed.value && button(Play, "Replay", teleop.replay)}
      {isKept && teleop.replayed.value && (
        <Button icon={Square} label="End replay" onClick={() => (teleop.replayed.value = undefined)} />
      )}
      {isKept && button(Trash2, "Discard", teleop.discard)}
      {recording === "none" ? <Restarts /> : <span class="reading">{counted(frames, "frame")}</span>}
    </div>
  );
}

function Assistance(): JSX.Element {
  return (
    <div class="stack">
      <CheckField label="Gripper closed" bound={bind(isGripping)} />
      <ConstraintSwitches bound={bind(assisting)} />
    </div>
  );
}

function Hand(): JSX.Element {
  return (
    <div class="stack">
      <PoseFields of="Hand" bound={bind(hand)} />
    </div>
  );
}

function Session(): JSX.Element {
  useEffect(() => {
    select();
    if (!teleop.hasStream.value) void beginAt(keyframeOnShow.value);
  }, []);
  const mustReopen = teleop.isOutdated.value && !teleop.hasRecording.value;
  useEffect(() => {
    if (mustReopen) void beginAt(keyframeOnShow.value);
  }, [mustReopen]);
  if (teleop.obstacleToStream.value)
    return (
      <div class="empty" role="status">
        <p>The robot cannot follow a hand: {teleop.obstacleToStream.value}.</p>
        <Button icon={RotateCcw} label="Try again" onClick={() => beginAt(keyframeOnShow.value)} />
      </div>
    );
  return (
    <div class="demonstrate" hidden={!teleop.hasStream.value}>
      <div class="stack">
        <p class="hint">
          Drag the gripper, and the robot follows. Constraints that are ticked assist, and are recorded.
        </p>
        <Recorder />
        <Tracking />
      </div>
      <Hand />
      <Assistance />
    </div>
  );
}

export function Demonstrate(): JSX.Element {
  return isReadOnly.value ? <p class="empty">Demonstrating needs a read-write token.</p> : <Session />;
}
