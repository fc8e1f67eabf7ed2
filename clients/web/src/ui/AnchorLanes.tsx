// Under the constraints' lanes, one for each object: the keyframes that are anchored to it, and those that might be.
import { Anchor as AnchorIcon, Plus } from "lucide-preact";
import type { JSX } from "preact";
import type { Anchor, Keyframes } from "../api/types";
import { acceptAnchor, selectAnchored, takeHoldOf } from "../state/anchors";
import { comparison } from "../state/focus";
import { isPreviewCurrent } from "../state/preview";
import { isSaving } from "../state/unsaved";
import { describeAnchor, describeFollowing, describeSuggestion, SOURCES } from "./anchorText";

/** The first column has the titles. */
function columnsOf(range: Pick<Anchor, "first_keyframe" | "last_keyframe">): { gridColumn: string } {
  return { gridColumn: `${range.first_keyframe + 2} / ${range.last_keyframe + 3}` };
}

function Lane({ object, model }: { object: string; model: Keyframes }): JSX.Element {
  const anchors = (model.anchors ?? []).filter((anchor) => anchor.object === object);
  const suggestions = (comparison.value ? [] : (model.suggested_anchors ?? [])).filter((one) => one.object === object);
  // One that is accepted stays on show until the next preview, and must not be accepted again meanwhile.
  const isWaiting = isSaving.value || !isPreviewCurrent.value;
  return (
    <li>
      <button type="button" class="title" title={`Select “${object}”`} onClick={() => takeHoldOf(object)}>
        <AnchorIcon aria-hidden />
        <span>{object}</span>
      </button>
      {anchors.map((anchor) => (
        <button
          key={describeAnchor(anchor)}
          type="button"
          class="span"
          style={columnsOf(anchor)}
          aria-label={describeAnchor(anchor)}
          title={describeAnchor(anchor)}
          onClick={() => selectAnchored(anchor)}
        >
          <span>{[SOURCES[anchor.source], ...describeFollowing(anchor)].join(", ")}</span>
        </button>
      ))}
      {suggestions.map((suggestion) => (
        <button
          key={describeSuggestion(suggestion)}
          type="button"
          class="span suggested"
          style={columnsOf(suggestion)}
          aria-label={describeSuggestion(suggestion)}
          aria-disabled={isWaiting}
          title={describeSuggestion(suggestion)}
          onClick={() => isWaiting || acceptAnchor(suggestion)}
        >
          <Plus aria-hidden />
          <span>anchor</span>
        </button>
      ))}
    </li>
  );
}

export function AnchorLanes({ model }: { model: Keyframes }): JSX.Element | null {
  const objects = new Set([...(model.anchors ?? []), ...(model.suggested_anchors ?? [])].map(({ object }) => object));
  if (objects.size === 0) return null;
  return (
    <ul class="anchors" aria-label="Anchors">
      {[...objects].map((object) => (
        <Lane key={object} object={object} model={model} />
      ))}
    </ul>
  );
}
