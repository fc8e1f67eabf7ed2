// What the timeline's top row shows of a keyframe: its number and kind, its time, and the gripper.
import { computed } from "@preact/signals";
import { Pin } from "lucide-preact";
import type { JSX } from "preact";
import type { Keyframe, Keyframes } from "../api/types";
import { rounded } from "../geometry";
import { keyframeColour } from "../palette";
import { markedFailure } from "../state/faults";
import { comparison } from "../state/focus";
import { gripperChangeAt } from "../state/gripper";
import { isOutdated, solvedPlan } from "../state/planning";
import { ownPart } from "../state/steps";
import { factsOf } from "./keyframeText";

/** They are numbered as in the plan's model, so they are marked only while that is on show. */
export const skippedKeyframes = computed(
  () => (isOutdated.value || comparison.value ? undefined : ownPart(solvedPlan.value).skipped_keyframes) ?? [],
);

function restOf({ dwell = 0 }: Keyframe): string {
  return rounded(dwell, 1) > 0 ? dwell.toFixed(1) : "";
}

/** A line is left out where no keyframe has anything to put on it. */
function linesOf({ keyframes }: Keyframes): Record<"hasTime" | "hasRests" | "hasGripper", boolean> {
  return {
    hasTime: keyframes.some(({ time }) => time !== undefined),
    hasRests: keyframes.some(restOf),
    hasGripper: keyframes.some(({ gripper }) => gripper),
  };
}

export function HeaderTitles({ model }: { model: Keyframes }): JSX.Element {
  const { hasTime, hasRests, hasGripper } = linesOf(model);
  return (
    <div role="columnheader" class="titles">
      <span>Keyframe</span>
      {hasTime && <small>Time (s)</small>}
      {hasRests && <small>Rest (s)</small>}
      {hasGripper && <small>Gripper closed</small>}
    </div>
  );
}

interface Props {
  model: Keyframes;
  keyframe: Keyframe;
  isSelected: boolean;
  /** Those that make it a cell of the grid, with these classes. */
  cellProps: (...styles: (string | false)[]) => object;
}

export function KeyframeHeader({ model, keyframe, isSelected, cellProps }: Props): JSX.Element {
  const { index, kind, violated, pinned, time, gripper } = keyframe;
  const { hasTime, hasRests, hasGripper } = linesOf(model);
  const isAtFault = markedFailure.value?.keyframe === index;
  const isSkipped = skippedKeyframes.value.includes(index);
  const colour = keyframeColour(index, model.keyframes.length);
  const text = [
    `Keyframe ${index}, ${kind}`,
    isAtFault && "where the plan failed",
    isSkipped && "skipped by the plan",
    violated.length > 0 && `breaks ${violated.join(", ")}`,
    ...factsOf(model, keyframe),
  ]
    .filter(Boolean)
    .join(", ");
  const gripperStyles = [
    "gripper",
    model.keyframes[index - 1]?.gripper === "closed" && "closed-before",
    gripper === "closed" && "closed-after",
    gripperChangeAt(model, index) && "changes",
  ];
  function marker(): JSX.Element {
    if (isAtFault || violated.length > 0) return <b class="fault">✕</b>;
    return pinned ? <Pin aria-hidden /> : <i style={{ background: isSkipped ? "none" : colour }} />;
  }
  return (
    <div
      role="columnheader"
      aria-label={text}
      aria-selected={isSelected}
      title={text}
      {...cellProps(kind, isAtFault && "at-fault", isSkipped && "skipped")}
    >
      <span>{index}</span>
      {marker()}
      {hasTime && <small class="time">{time?.toFixed(1)}</small>}
      {hasRests && <small>{restOf(keyframe)}</small>}
      {hasGripper && <small class={gripperStyles.filter(Boolean).join(" ")} />}
    </div>
  );
}
