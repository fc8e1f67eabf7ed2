// Comparing and merging values field by field, by the daemon's rules.
import equal from "fast-deep-equal";

type Members = Record<string, unknown>;

/** Rotations, directions and files: a mix of two people's numbers would be what neither meant. */
const INDIVISIBLE = ["orientation", "axis", "up", "normal", "file"];

export function isObject(value: unknown): value is Members {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function keysOf(...objects: Members[]): string[] {
  return [...new Set(objects.flatMap((object) => Object.keys(object)))];
}

/** As JSON has them, where an undefined member is none. */
export function isSame(a: unknown, b: unknown): boolean {
  return a === b || (isObject(a) && isObject(b) ? keysOf(a, b).every((key) => isSame(a[key], b[key])) : equal(a, b));
}

/** The fields of one type of constraint, or one shape of obstacle, mean nothing in another. */
function areDivisible(path: string[], values: unknown[]): values is Members[] {
  const agreeOn = (tag: string, objects: Members[]): boolean => new Set(objects.map((o) => o[tag])).size === 1;
  return (
    values.every(isObject) &&
    !INDIVISIBLE.includes(path.at(-1) ?? "") &&
    agreeOn("type", values) &&
    agreeOn("shape", values)
  );
}

export interface Difference {
  /** Empty for the value as a whole. */
  path: string[];
  before: unknown;
  after: unknown;
}

export function differences(before: unknown, after: unknown, path: string[] = []): Difference[] {
  if (isSame(before, after)) return [];
  const pair = [before, after];
  if (!areDivisible(path, pair)) return [{ path, before, after }];
  return keysOf(...pair).flatMap((key) => differences(pair[0]?.[key], pair[1]?.[key], [...path, key]));
}

/** `current`, with the fields that differ between `before` and `after` set to the latter's. */
export function merged<T>(current: T, before: T, after: T, path: string[] = []): T {
  if (isSame(before, after)) return current;
  const all: unknown[] = [current, before, after];
  if (!areDivisible(path, all)) return after;
  const members = keysOf(...all).map((key) => [
    key,
    merged(all[0]?.[key], all[1]?.[key], all[2]?.[key], [...path, key]),
  ]);
  return Object.fromEntries(members.filter(([, value]) => value !== undefined)) as T;
}

export function valueAt(value: unknown, path: string[]): unknown {
  return path.reduce((within, key) => (isObject(within) ? within[key] : undefined), value);
}
