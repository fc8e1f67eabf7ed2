// A change says what it expects to find, and what to leave. So it can be inverted, sent twice without harm, and
// told apart from someone else's change.
import equal from "fast-deep-equal";
import type { Constraint, Edit, Obstacle, Skill } from "../api/types";

/** An edit by its landmarks, which mean the same whatever happens to the keyframes' numbers. */
export type Span = Omit<Edit, "id" | "created_at">;

/** `before` is absent for something new, and `after` for a deletion. */
interface Swap<Kind, Value> {
  kind: Kind;
  name: string;
  before?: Value;
  after?: Value;
}

export type Change =
  | Swap<"constraint", Constraint>
  | (Swap<"obstacle", Obstacle> & { scene?: string })
  | (Swap<"edit", Span> & { id?: string })
  | Swap<"skill", Skill>;

export function idOf(constraint: Constraint): string {
  return String(constraint.id);
}

export function nameOf(obstacle: Obstacle): string {
  return String(obstacle.name);
}

export function spanOf({ action, constraint, model, first_keyframe, last_keyframe, from, to }: Span): Span {
  return { action, constraint, model, first_keyframe, last_keyframe, from, to };
}

export function removalOf(edit: Edit): Change {
  return { kind: "edit", name: edit.constraint, id: edit.id, before: spanOf(edit) };
}

export function inverse(change: Change): Change {
  return { ...change, before: change.after, after: change.before } as Change;
}

export function haveOneTarget(a: Change, b: Change): boolean {
  return a.kind === b.kind && a.name === b.name && sceneOf(a) === sceneOf(b);
}

function sceneOf(change: Change): string | undefined {
  return change.kind === "obstacle" ? change.scene : undefined;
}

/** The one change that does what both do. */
export function joined(first: Change, second: Change): Change {
  return { ...second, before: first.before } as Change;
}

/** As JSON has them, where an undefined member is none. */
export function isSame(a: unknown, b: unknown): boolean {
  return equal(JSON.parse(JSON.stringify([a])), JSON.parse(JSON.stringify([b])));
}

/** The list with the named item replaced, added or, without `item`, removed. */
export function withItem<T>(list: T[], key: (item: T) => string, name: string, item?: T): T[] {
  if (!item) return list.filter((other) => key(other) !== name);
  return list.some((other) => key(other) === name)
    ? list.map((other) => (key(other) === name ? item : other))
    : [...list, item];
}

export function describeRange({ first_keyframe: first, last_keyframe: last }: Span): string {
  return first === last ? `keyframe ${first}` : `keyframes ${first}–${last}`;
}

export function describeSpan(span: Span): string {
  const [name, range] = [span.constraint, describeRange(span)];
  return span.action === "apply" ? `Apply “${name}” to ${range}` : `Remove “${name}” from ${range}`;
}

export function describeChange(change: Change): string {
  if (change.kind === "edit" && change.after) return describeSpan(change.after);
  if (change.kind === "edit") return `Take back an edit of “${change.name}”`;
  return `${!change.before ? "Add" : change.after ? "Change" : "Delete"} ${change.kind} “${change.name}”`;
}
