// The bar under the timeline: what the selected keyframes are, and the controls that pin, move and anchor them.
import { useSignal } from "@preact/signals";
import { Anchor, Move3d, Pin, PinOff, Unlink } from "lucide-preact";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Keyframes } from "../api/types";
import { anchorsAt, unanchor } from "../state/anchors";
import { describeRange } from "../state/changes";
import { obstacles, propose } from "../state/editing";
import { comparison, select } from "../state/focus";
import {
  isMoving,
  moveChange,
  selectedKeyframes,
  selectedOffset,
  selectedRange,
  setPinned,
  type EditRange,
} from "../state/keyframeRange";
import type { Offset } from "../state/offsets";
import { AnchorFields } from "./AnchorFields";
import { Button } from "./controls";
import { Drafting, OrientationField, part, VectorField } from "./fields";
import { factsOf, seconds } from "./keyframeText";

function describeSelected(model: Keyframes): string {
  const keyframes = selectedKeyframes.value;
  const [first, last] = [keyframes[0], keyframes.at(-1)];
  if (first && first === last) return factsOf(model, first).join(" · ");
  if (first?.time === undefined || last?.time === undefined) return "";
  return `from ${seconds(first.time)} to ${seconds(last.time)} · ${keyframes.filter(({ pinned }) => pinned).length} pinned`;
}

function OffsetFields({ range }: { range: EditRange }): JSX.Element {
  const offset = { value: selectedOffset.value, set: (to: Offset) => propose(moveChange(range, to)) };
  return (
    <Drafting>
      <VectorField label="Move by" unit="m" min={-100} max={100} bound={part(offset, "position")} />
      <OrientationField label="Turn by" bound={part(offset, "orientation")} />
    </Drafting>
  );
}

export function KeyframeTools({ model }: { model: Keyframes }): JSX.Element | null {
  const [range, keyframes] = [selectedRange.value, selectedKeyframes.value];
  const isAnchoring = useSignal(false);
  const bar = useRef<HTMLDivElement>(null);
  if (!range) return null;
  const name = describeRange(range);
  const hasAnchorFields = isAnchoring.value && !isMoving.value && !comparison.value && obstacles.value.length > 0;
  function toggleAnchoring(): void {
    isAnchoring.value = !hasAnchorFields;
    if (isMoving.value) select();
    // The fields may go, and the keyboard's focus with them.
    bar.current?.querySelector<HTMLElement>(".anchor-buttons > button")?.focus();
  }
  return (
    <div ref={bar} class="keyframe-tools row" role="group" aria-label="Selected keyframes">
      <strong>{name}</strong>
      {!comparison.value && (
        <div class="row">
          <Button
            icon={Pin}
            label="Pin"
            hint={`Make plans go through ${name}, within 1 mm`}
            disabled={keyframes.every(({ pinned }) => pinned)}
            onClick={() => setPinned(true)}
          />
          <Button
            icon={PinOff}
            label="Unpin"
            hint={`Let plans pass near ${name}`}
            disabled={!keyframes.some(({ pinned }) => pinned)}
            onClick={() => setPinned(false)}
          />
          <Button
            icon={Move3d}
            label="Adjust"
            hint={`Move or turn ${name}, by the gizmo or by numbers`}
            pressed={isMoving.value}
            onClick={() => select(isMoving.value ? undefined : { kind: "keyframes", name: "" })}
          />
        </div>
      )}
      {!comparison.value && (
        <div class="row anchor-buttons">
          <Button
            icon={Anchor}
            label="Anchor to…"
            hint={
              obstacles.value.length > 0 ? `Make ${name} move with an object` : "Add an obstacle to the scene first"
            }
            disabled={obstacles.value.length === 0}
            pressed={hasAnchorFields}
            onClick={toggleAnchoring}
          />
          <Button
            icon={Unlink}
            label="Unanchor"
            hint={`Let ${name} follow no object`}
            disabled={keyframes.every(({ index }) => anchorsAt(index).length === 0)}
            onClick={() => unanchor(keyframes)}
          />
        </div>
      )}
      {isMoving.value && <OffsetFields range={range} />}
      {hasAnchorFields && <AnchorFields keyframes={keyframes} onDone={toggleAnchoring} />}
      {!isMoving.value && !hasAnchorFields && <span class="muted">{describeSelected(model)}</span>}
    </div>
  );
}
