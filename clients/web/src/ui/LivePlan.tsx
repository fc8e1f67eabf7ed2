// What the live plan has to say: that it is solved, or where and why it fails.
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import type { PlanPreview } from "../api/types";
import { takeHoldOf } from "../state/anchors";
import { draft } from "../state/editing";
import { selected } from "../state/focus";
import { isLive, isLiveCurrent, liveAnswer } from "../state/livePlan";
import { anchoredObjects } from "../state/movables";
import { isOutdated, plan } from "../state/planning";
import { planOptions } from "../state/planOptions";
import { modelOnShow } from "../state/playback";
import { robot } from "../state/stored";
import { Button } from "./controls";
import { seconds } from "./keyframeText";

function Invitation(): JSX.Element | null {
  const [name] = anchoredObjects.value;
  if (name === undefined || selected("obstacle") !== undefined) return null;
  return (
    <p class="invitation">
      Drag <Button label={name} look="link" hint="Select it, to type its position" onClick={() => takeHoldOf(name)} />{" "}
      in the view, and the plan follows.
    </p>
  );
}

function Outcome({ plan: { failure, metrics, warnings } }: { plan: PlanPreview }): JSX.Element {
  // These are on show in the view already.
  const said = [robot.value, modelOnShow.value, isOutdated.value ? undefined : plan.value].flatMap(
    (one) => one?.warnings ?? [],
  );
  if (failure)
    return (
      <p>
        <strong>✕ Preview:</strong> {failure.detail}.{failure.code === "timed_out" && " Plan searches for longer."}
      </p>
    );
  return (
    <>
      <p>
        <strong>Preview:</strong> certified, {seconds(metrics?.duration ?? 0)} long
        {planOptions.value.steps && ", without the other steps"}. <span class="muted">Press Plan to keep it.</span>
      </p>
      {warnings
        .filter((warning) => !said.includes(warning))
        .map((warning) => (
          <small key={warning} class="warning">
            {warning}
          </small>
        ))}
    </>
  );
}

function waitingText(): string {
  if (!isConnected.value) return "there is none while offline.";
  return draft.value && draft.value.kind !== "edit" ? "catching up with your change…" : "planning…";
}

export function LivePlan(): JSX.Element | null {
  if (!isLive.value) return null;
  const { plan: previewed, refusal } = (isLiveCurrent.value && liveAnswer.value) || {};
  return (
    // A screen reader is told of the outcome of a drag, and not of each step.
    <div
      class={`card live ${(previewed?.failure ?? refusal) ? "failing" : ""}`}
      role="group"
      aria-label="Live plan"
      aria-live="polite"
      aria-busy={!!draft.value}
    >
      <Invitation />
      {previewed && <Outcome plan={previewed} />}
      {refusal && (
        <p>
          <strong>✕ No preview:</strong> {refusal}.
        </p>
      )}
      {!previewed && !refusal && (
        <p class="muted">
          <strong>Preview:</strong> {waitingText()}
        </p>
      )}
    </div>
  );
}
