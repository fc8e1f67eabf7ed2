// The offsets of edits that move keyframes. Each shifts a tip, and turns it about itself, along the root's axes.
import type { Edit, Keyframe } from "../api/types";
import { rotation, vector, xyz, xyzw } from "../geometry";
import type { Change, Span } from "./changes";
import { isSame } from "./merge";

export type Offset = NonNullable<Edit["offset"]>;

const DECIMALS = 9;

export const NO_OFFSET: Offset = { position: { x: 0, y: 0, z: 0 }, orientation: { x: 0, y: 0, z: 0, w: 1 } };

export function combined(first: Offset, second: Offset): Offset {
  return {
    position: xyz(vector(first.position).add(second.position), DECIMALS),
    orientation: xyzw(rotation(first.orientation).premultiply(rotation(second.orientation))),
  };
}

/** What takes a tip from one pose, or offset, to another. */
export function offsetBetween(from: Offset, to: Offset): Offset {
  const back = { position: vector(from.position).negate(), orientation: xyzw(rotation(from.orientation).invert()) };
  return combined(back, to);
}

export function isNoOffset({ position, orientation }: Offset): boolean {
  return [position, orientation].every((part) => vector(part).length() < 1e-8);
}

/** Numbers and progress shift as demonstrations are added, but the frame of the first demonstration does not. */
function isSamePlace(a: Keyframe["landmark"], b: Keyframe["landmark"]): boolean {
  return isSame(a.witnesses[0], b.witnesses[0]);
}

export function movesRange(edit: Span, range: Pick<Span, "from" | "to">): boolean {
  return edit.action === "move" && isSamePlace(edit.from, range.from) && isSamePlace(edit.to, range.to);
}

/** Of all the edits that move exactly these keyframes. */
export function totalOffset(edits: Span[], range: Pick<Span, "from" | "to">): Offset {
  return edits
    .filter((edit) => movesRange(edit, range))
    .reduce((total, { offset = NO_OFFSET }) => combined(total, offset), NO_OFFSET);
}

/** A drafted move gives the whole offset of its keyframes. This is the edit that adds what `edits` lack of that. */
export function remainderOf(move: Span, edits: Span[]): Span {
  return move.offset ? { ...move, offset: offsetBetween(totalOffset(edits, move), move.offset) } : move;
}

/** Saves a drafted move in place of the earlier ones of its keyframes, so that edits do not pile up. */
export function replacingMoves(move: Span, edits: Map<string | undefined, Span>): Change[] {
  if (isNoOffset(remainderOf(move, [...edits.values()]).offset ?? NO_OFFSET)) return [];
  const earlier = [...edits].filter(([, edit]) => movesRange(edit, move));
  const added = isNoOffset(move.offset ?? NO_OFFSET) ? [] : [{ after: move }];
  return [...added, ...earlier.map(([id, before]) => ({ id, before }))].map((sides) => ({
    kind: "edit",
    name: "",
    ...sides,
  }));
}
