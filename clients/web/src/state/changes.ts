// A change says what it expects to find, and what to leave. So it can be shown before it is saved, inverted, and told
// apart from someone else's change.
import type { Constraint, Demo, Edit, Model, Obstacle, Skill } from "../api/types";
import { AXES, DEGREES, rotation, rounded, vector } from "../geometry";
import { differences, isSame, merged } from "./merge";

/** An edit by its landmarks, which mean the same whatever happens to the keyframes' numbers. */
export type Span = Omit<Edit, "id" | "created_at">;

/** `before` is absent for something new, and `after` for a deletion. */
interface Swap<Kind, Value> {
  kind: Kind;
  name: string;
  before?: Value;
  after?: Value;
}

/** An edit's `name` is its constraint's, and empty for a pin, a move or an anchor. */
export type Change =
  | Swap<"constraint", Constraint>
  | (Swap<"obstacle", Obstacle> & { scene?: string })
  | (Swap<"edit", Span> & { id?: string })
  | Swap<"skill", Skill>
  | Swap<"demo", Demo>
  | Swap<"model", Model>;

/** The members of an obstacle that may be megabytes. */
const GEOMETRY_DATA = ["file", "vertices", "triangles"];

export function idOf(constraint: Constraint): string {
  return String(constraint.id);
}

export function nameOf(obstacle: Obstacle): string {
  return String(obstacle.name);
}

export function spanOf(edit: Span): Span {
  const { action, constraint, offset, object, follows, free_yaw, object_pose, model, from, to } = edit;
  const { first_keyframe, last_keyframe } = edit;
  const anchor = { object, follows, free_yaw, object_pose };
  return { action, constraint, offset, ...anchor, model, first_keyframe, last_keyframe, from, to };
}

export function inverses(changes: Change[]): Change[] {
  return changes.map((change) => ({ ...change, before: change.after, after: change.before }) as Change).reverse();
}

export function haveOneTarget(a: Change, b: Change): boolean {
  return a.kind === b.kind && a.name === b.name && sceneOf(a) === sceneOf(b);
}

export function sceneOf(change: Change): string | undefined {
  return change.kind === "obstacle" ? change.scene : undefined;
}

/** What a change makes of the value that it finds. The fields that it does not touch stay. */
export function applied<T>(current: T | undefined, { before, after }: { before?: T; after?: T }): T | undefined {
  return current && before && after ? merged(current, before, after) : after;
}

/** The one change that does what both do. */
export function joined(first: Change, second: Change): Change {
  return { ...second, before: first.before, after: applied<unknown>(first.after, second) } as Change;
}

/** Whether `later` expects what `earlier` leaves. */
export function buildsOn(later: Change, earlier: Change): boolean {
  if (later.kind === "edit" && earlier.kind === "edit") return !later.after && later.id === earlier.id;
  if (later.kind === "edit") return earlier.kind === "constraint" && earlier.name === later.name && !earlier.before;
  const pathsOf = ({ before, after }: Change): string[] =>
    differences(before, after).map(({ path }) => path.map((key) => `${key}/`).join(""));
  const overlap = (a: string, b: string): boolean => a.startsWith(b) || b.startsWith(a);
  return haveOneTarget(later, earlier) && pathsOf(later).some((a) => pathsOf(earlier).some((b) => overlap(a, b)));
}

export function withoutGeometryData<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([key]) => !GEOMETRY_DATA.includes(key))) as T;
}

/** A scan is moved or deleted without being sent. */
export function compacted(change: Change): Change {
  if (change.kind !== "obstacle" || !change.before) return change;
  const { before, after } = change;
  if (after && differences(before, after).some(({ path: [key] }) => !key || GEOMETRY_DATA.includes(key))) return change;
  return { ...change, before: withoutGeometryData(before), after: after && withoutGeometryData(after) };
}

export function doesNothing({ before, after }: Change): boolean {
  return isSame(before, after);
}

/** The list after a change of one of its items. */
export function withChange<T>(list: T[], key: (item: T) => string, change: Swap<string, T>): T[] {
  const current = list.find((item) => key(item) === change.name);
  const next = applied(current, change);
  if (!next) return list.filter((item) => item !== current);
  return current ? list.map((item) => (item === current ? next : item)) : [...list, next];
}

export function describeRange({
  first_keyframe: first,
  last_keyframe: last,
}: Pick<Span, "first_keyframe" | "last_keyframe">): string {
  return first === last ? `keyframe ${first}` : `keyframes ${first}–${last}`;
}

/** Such as "by (0, 0, 30) mm and 15°". */
function describeOffset(offset: Span["offset"]): string {
  const [shift, angle] = [
    vector(offset?.position),
    rounded(DEGREES * rotation(offset?.orientation).angleTo(rotation()), 1),
  ];
  const length = `(${AXES.map((axis) => rounded(1000 * shift[axis], 1)).join(", ")}) mm`;
  if (angle === 0) return `by ${length}`;
  return shift.length() === 0 ? `by ${angle}°` : `by ${length} and ${angle}°`;
}

export function describeSpan(span: Span): string {
  const [name, range] = [span.constraint, describeRange(span)];
  return {
    apply: `Apply “${name}” to ${range}`,
    remove: `Remove “${name}” from ${range}`,
    pin: `Pin ${range}`,
    unpin: `Unpin ${range}`,
    move: `Move ${range} ${describeOffset(span.offset)}`,
    anchor: `Anchor ${range} to “${span.object}”`,
    unanchor: `Unanchor ${range}${span.object ? ` from “${span.object}”` : ""}`,
  }[span.action];
}

export function describeTarget(change: Change): string {
  if (change.kind === "demo") return `demonstration “${(change.after ?? change.before)?.name ?? change.name}”`;
  return change.kind === "model" ? `model ${change.name}` : `${change.kind} “${change.name}”`;
}

export function describeChange(change: Change): string {
  if (change.kind === "edit" && change.after) return describeSpan(change.after);
  if (change.kind === "edit" && change.before) return `Drop the edit: ${describeSpan(change.before)}`;
  const adding = change.kind === "model" ? "Build" : "Add";
  return `${!change.before ? adding : change.after ? "Change" : "Delete"} ${describeTarget(change)}`;
}

/** By the change that the others go along with: a constraint's, and not its edits'; a move, and not those it replaces. */
export function describeChanges(changes: Change[]): string {
  const [main, ...others] = changes.filter(({ kind }) => kind !== "edit");
  const moves = changes.filter((change) => change.kind === "edit" && change.after?.action === "move");
  const edits = moves.length > 0 ? changes.filter(({ after }) => after) : changes;
  const first = main ?? edits[0];
  const more = main ? others.length : edits.length - 1;
  return first ? describeChange(first) + (more > 0 ? ` and ${more} more` : "") : "No change";
}
