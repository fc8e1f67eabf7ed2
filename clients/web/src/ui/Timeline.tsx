// A column for each keyframe and a lane for each constraint. A sweep along a lane applies or removes it,
// and one along the top row selects keyframes.
import { signal } from "@preact/signals";
import { Eraser } from "lucide-preact";
import type { HTMLAttributes, JSX, TargetedKeyboardEvent } from "preact";
import type { Keyframes } from "../api/types";
import { describeSpan, idOf, type Span } from "../state/changes";
import { abandon, colourOf, constraints, findConstraint, propose, settle } from "../state/editing";
import { markedFailure } from "../state/faults";
import { comparison, keyframeInFocus, select, selected } from "../state/focus";
import {
  extendRangeTo,
  focusKeyframe,
  isMoving,
  keyframesBetween,
  rangeOf,
  selectedKeyframes,
} from "../state/keyframeRange";
import { outbox } from "../state/outbox";
import { keyframeOnShow, modelOnShow } from "../state/playback";
import { previewProblem } from "../state/preview";
import { pickPlaceDemo } from "../state/stored";
import { AnchorLanes } from "./AnchorLanes";
import { Button } from "./controls";
import { HeaderTitles, KeyframeHeader, skippedKeyframes } from "./KeyframeHeader";
import { KeyframeTools } from "./KeyframeTools";
import { ShownMoves } from "./Moves";

const CLICK_SLOP = 6; // px

/** The model is the one that it began on: the preview's keyframes may be renumbered meanwhile. */
const sweep = signal<{ model: Keyframes; anchor: number; span: Span }>();

/** The lane of the cell that Tab leads to; -1 for the keyframes' own. */
const laneInFocus = signal(-1);

function selectConstraint(name: string): void {
  if (selected("constraint") !== name) select({ kind: "constraint", name });
}

/** Over keyframes that all have the constraint it removes it, and otherwise it applies it. */
function sweepTo(constraint: string, index: number): void {
  const { model, anchor } = sweep.value ?? { model: modelOnShow.value, anchor: index };
  const keyframes = model ? keyframesBetween(model, anchor, index) : [];
  const range = rangeOf(keyframes);
  if (!model || !range || comparison.value) return;
  const action = keyframes.every((keyframe) => keyframe.constraints.includes(constraint)) ? "remove" : "apply";
  const span: Span = { action, constraint, ...range };
  if (sweep.value && describeSpan(sweep.value.span) === describeSpan(span)) return;
  sweep.value = { model, anchor, span };
  selectConstraint(constraint);
  propose({ kind: "edit", name: constraint, after: span });
}

function endSweep(finish: () => void): void {
  if (sweep.value) finish();
  sweep.value = undefined;
}

function columnAt(lane: Element, x: number): number {
  const cells = [...lane.querySelectorAll("[data-column]")];
  return Math.max(
    cells.findLastIndex((cell) => cell.getBoundingClientRect().left <= x),
    0,
  );
}

/** Where the pointer went down, until it is released. */
let pressed: { column: number; x: number; hasSwept: boolean } | undefined;

function holdsAt(constraint: string, index: number): boolean {
  return modelOnShow.value?.keyframes[index]?.constraints.includes(constraint) ?? false;
}

function toggleAt(constraint: string, index: number): void {
  sweepTo(constraint, index);
  endSweep(settle);
}

/** A sweep begins when the pointer is dragged into another cell. A click may apply a constraint, but never removes one. */
function pointing(constraint?: string): HTMLAttributes<HTMLDivElement> {
  return {
    onPointerDown(event) {
      const cell = (event.target as Element).closest<HTMLElement>("[data-column]");
      pressed = undefined;
      if (event.button !== 0 || !cell) return;
      const column = Number(cell.dataset.column);
      const extendsRange = event.shiftKey && constraint === undefined;
      if (extendsRange) extendRangeTo(column);
      // Early, since a field that loses the focus saves whatever is being proposed.
      cell.focus();
      event.currentTarget.setPointerCapture(event.pointerId);
      endSweep(abandon);
      pressed = { column, x: event.clientX, hasSwept: false };
      if (!extendsRange) focusKeyframe(column);
      if (constraint !== undefined) selectConstraint(constraint);
    },
    onPointerMove({ currentTarget, pointerId, clientX }) {
      if (!pressed || !currentTarget.hasPointerCapture(pointerId)) return;
      // Escape ends a sweep while the button is still down.
      if (pressed.hasSwept && !sweep.value) return;
      const column = columnAt(currentTarget, clientX);
      if (!sweep.value && Math.abs(clientX - pressed.x) <= CLICK_SLOP) return;
      if (constraint === undefined) extendRangeTo(column);
      else keyframeInFocus.value = column;
      if (constraint === undefined || (!sweep.value && column === pressed.column)) return;
      if (!sweep.value) sweepTo(constraint, pressed.column);
      sweepTo(constraint, column);
      pressed.hasSwept = true;
    },
    onPointerUp: () => endSweep(settle),
    onPointerCancel: () => endSweep(abandon),
    onClick({ detail: clicks }) {
      if (constraint === undefined || !pressed || pressed.hasSwept || clicks > 1) return;
      if (!holdsAt(constraint, pressed.column)) toggleAt(constraint, pressed.column);
    },
  };
}

function press(event: TargetedKeyboardEvent<HTMLDivElement>, lanes: string[], count: number): void {
  const column = Math.min(keyframeInFocus.value, count - 1);
  const constraint = lanes[laneInFocus.value];
  const across = { ArrowLeft: column - 1, ArrowRight: column + 1, Home: 0, End: count - 1 }[event.key];
  const down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (event.key === "Escape") {
    endSweep(abandon);
    focusKeyframe(column);
  } else if (event.key === "Enter" || event.key === " ") {
    if (constraint !== undefined) sweepTo(constraint, column);
    endSweep(settle);
  } else if (across !== undefined) {
    const next = Math.min(Math.max(across, 0), count - 1);
    if (event.shiftKey && constraint === undefined) extendRangeTo(next);
    else focusKeyframe(next);
    if (!event.shiftKey || constraint === undefined) endSweep(abandon);
    else
      for (const index of sweep.value ? [keyframeInFocus.value] : [column, keyframeInFocus.value])
        sweepTo(constraint, index);
  } else if (down) {
    endSweep(abandon);
    laneInFocus.value = Math.min(Math.max(laneInFocus.value + down, -1), lanes.length - 1);
  } else return;
  event.preventDefault();
  const row = event.currentTarget.children[laneInFocus.value + 1];
  row?.querySelector<HTMLElement>(`[data-column="${Math.min(keyframeInFocus.value, count - 1)}"]`)?.focus();
}

function cellProps(lane: number, index: number, ...styles: (string | false | undefined)[]): object {
  const isCurrent = index === (sweep.value ? keyframeInFocus.value : keyframeOnShow.value?.index);
  return {
    "data-column": index,
    tabIndex: isCurrent && lane === Math.min(laneInFocus.value, constraints.value.length - 1) ? 0 : -1,
    class: ["cell", isCurrent && "current", ...styles].filter(Boolean).join(" "),
    onFocus() {
      laneInFocus.value = lane;
      keyframeInFocus.value = index;
    },
  };
}

function Lane({ id, lane, model }: { id: string; lane: number; model: Keyframes }): JSX.Element {
  const covers = (span: Span | undefined, index: number): boolean =>
    span?.constraint === id && span.first_keyframe <= index && index <= span.last_keyframe;
  // No stage lists a guide, since it is no promise.
  const isGuide = findConstraint(id)?.type === "guide";
  const holdsAfter = (index: number): boolean =>
    isGuide
      ? [index, index + 1].every((at) => model.keyframes[at]?.constraints.includes(id))
      : model.stages.some(
          (stage) => stage.first_keyframe <= index && index < stage.last_keyframe && stage.constraints.includes(id),
        );
  const isAtFault = markedFailure.value?.constraints?.includes(id);
  return (
    <div
      role="row"
      class={selected("constraint") === id ? "chosen" : ""}
      style={{ "--colour": colourOf(id) }}
      {...pointing(id)}
    >
      <div
        role="rowheader"
        title={id}
        class={isAtFault ? "fault" : ""}
        onClick={() => select({ kind: "constraint", name: id })}
      >
        {isAtFault && "✕ "}
        {id}
      </div>
      {model.keyframes.map(({ index, constraints: held, violated }) => {
        const state = violated.includes(id) ? "violated" : held.includes(id) ? "on" : "off";
        const isSwept = covers(sweep.value?.span, index);
        const isWaiting = outbox.value.some((change) => change.kind === "edit" && covers(change.after, index));
        return (
          <div
            key={index}
            role="gridcell"
            aria-label={`${id} at keyframe ${index}: ${state}`}
            aria-selected={isSwept}
            {...cellProps(
              lane,
              index,
              state,
              holdsAfter(index - 1) && "from-left",
              holdsAfter(index) && "to-right",
              isSwept && sweep.value?.span.action,
              isWaiting && "waiting",
            )}
          >
            {state === "violated" ? <b class="fault">✕</b> : <i />}
          </div>
        );
      })}
    </div>
  );
}

function hint(): string {
  if (comparison.value) return `Version ${comparison.value[1].version}, which cannot be changed.`;
  if (sweep.value) return `${describeSpan(sweep.value.span)}. Let go or press Enter; Esc cancels.`;
  if (isMoving.value) return "Drag the gizmo, or type how far. Keyframes stay inside their constraints.";
  if (constraints.value.length === 0)
    return "Drag along the top row to select keyframes. Add a constraint to get a lane.";
  const skipped = skippedKeyframes.value.length > 0 ? "The plan skips the keyframes that are struck out. " : "";
  return `${skipped}Drag along a lane to apply, or inside a bar to remove. Or Shift + arrows, then Enter.`;
}

function RemoveButton(): JSX.Element {
  const [constraint, index] = [selected("constraint") ?? "", keyframeOnShow.value?.index ?? 0];
  const isAble = holdsAt(constraint, index) && !comparison.value && !sweep.value;
  return (
    <Button
      icon={Eraser}
      label="Remove here"
      look="quiet"
      hint={isAble ? `Remove “${constraint}” from keyframe ${index}` : "Click on a bar first"}
      disabled={!isAble}
      onClick={() => toggleAt(constraint, index)}
    />
  );
}

export function Timeline(): JSX.Element {
  const model = sweep.value?.model ?? modelOnShow.value;
  if (pickPlaceDemo.value) return <ShownMoves demo={pickPlaceDemo.value} />;
  if (!model) return <p class="empty">{previewProblem.value ? "There are no keyframes yet." : "Learning…"}</p>;
  const lanes = (comparison.value ? model.constraints : constraints.value).map(idOf);
  const [count, range] = [model.keyframes.length, selectedKeyframes.value];
  return (
    <div class="timeline" style={{ "--count": count }}>
      <div class="hint">
        <p aria-live="polite">{hint()}</p>
        {lanes.length > 0 && <RemoveButton />}
      </div>
      <div
        role="grid"
        aria-label="Constraints on keyframes"
        aria-multiselectable
        onKeyDown={(event) => press(event, lanes, count)}
        onFocusOut={({ currentTarget, relatedTarget }) =>
          currentTarget.contains(relatedTarget as Node | null) || endSweep(abandon)
        }
      >
        <div role="row" {...pointing()}>
          <HeaderTitles model={model} />
          {model.keyframes.map((keyframe) => (
            <KeyframeHeader
              key={keyframe.index}
              model={model}
              keyframe={keyframe}
              isSelected={range.length > 1 && range.includes(keyframe)}
              cellProps={(...styles) => cellProps(-1, keyframe.index, ...styles)}
            />
          ))}
        </div>
        {lanes.map((id, lane) => (
          <Lane key={id} id={id} lane={lane} model={model} />
        ))}
      </div>
      <AnchorLanes model={model} />
      <KeyframeTools model={model} />
    </div>
  );
}
