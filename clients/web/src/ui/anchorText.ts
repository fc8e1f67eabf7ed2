// Anchors in words.
import type { Anchor, SuggestedAnchor } from "../api/types";
import { describeRange } from "../state/changes";

export const FOLLOWS = { pose: "position and rotation", position: "position only", orientation: "rotation only" };

export const SOURCES = { edit: "by an edit", learned: "learned", constraint: "by a constraint" };

const REASONS = { grasp: "the hand grasps it", release: "the hand lets go there", nearness: "the hand comes near it" };

/** What is not the default. */
export function describeFollowing({ follows = "pose", free_yaw: hasFreeYaw = false }: Partial<Anchor>): string[] {
  return [follows !== "pose" && FOLLOWS[follows], hasFreeYaw && "free yaw"].filter((text) => text !== false);
}

export function describeAnchor(anchor: Anchor): string {
  const what = `“${anchor.object}” anchors ${describeRange(anchor)}`;
  return [what, SOURCES[anchor.source], ...describeFollowing(anchor)].join(", ");
}

export function describeSuggestion(suggestion: SuggestedAnchor): string {
  return `Anchor ${describeRange(suggestion)} to “${suggestion.object}”, as ${REASONS[suggestion.reason]}`;
}
