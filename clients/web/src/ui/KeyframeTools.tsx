// The bar under the timeline: what the selected keyframes are, and the controls that pin and move them.
import { Move3d, Pin, PinOff } from "lucide-preact";
import type { JSX } from "preact";
import type { Keyframes } from "../api/types";
import { describeRange } from "../state/changes";
import { propose } from "../state/editing";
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
  if (!range) return null;
  const name = describeRange(range);
  return (
    <div class="keyframe-tools row" role="group" aria-label="Selected keyframes">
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
      {isMoving.value ? <OffsetFields range={range} /> : <span class="muted">{describeSelected(model)}</span>}
    </div>
  );
}
