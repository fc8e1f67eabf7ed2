// The fields of constraints, obstacles and settings as text, in the screen's units. Different values never read alike.
import type { Constraint, Quaternion } from "../api/types";
import { TEMPLATES } from "../constraints/templates";
import { DEGREES, toAngles } from "../geometry";
import { differences, isObject, isSame, type Difference } from "../state/merge";
import { robot } from "../state/stored";

const USUAL_DIGITS = 6;
const MOST_DIGITS = 17;

const ANGLES = ["max_angle", "max_angles", "roll", "pitch", "yaw"];
const RATIOS = ["axis", "up", "normal", "scale", "settings"];
const SELF_EXPLAINING = ["type", "shape", "direction", "pose"];
const IDENTITY = ["id", "name", "uid"];

const OTHER_UNITS = new Map([
  ["max_linear", " m/s"],
  ["max_angular", "°/s"],
  ["max_acceleration", " m/s²"],
  ["mass", " kg"],
]);

const WORDS = new Map([
  ["pose", ""],
  ["settings", ""],
  ["orientation", "rotation"],
  ["max_angle", "largest angle"],
  ["max_angles", "largest angles"],
  ["max_distance", "largest distance"],
  ["max_linear", "largest speed"],
  ["max_angular", "largest turn rate"],
  ["max_acceleration", "largest acceleration"],
  ["annotation_mode", "annotations"],
  ["keyframe_count", "keyframes"],
]);

export function labelOf(path: string[]): string {
  const words = path.map((key) => WORDS.get(key) ?? key.replaceAll("_", " ")).filter(Boolean);
  return words.join(" ") || (path[0] ?? "all of it");
}

/** `whole` is the constraint or obstacle that the field is in. */
function unitOf(path: string[], whole: unknown): string {
  const other = OTHER_UNITS.get(path.at(-1) ?? "");
  if (other) return other;
  if (path.some((key) => RATIOS.includes(key))) return "";
  const joint = isObject(whole) && robot.value?.kinematics?.joints.find(({ name }) => name === whole.joint);
  return (joint && joint.type !== "prismatic") || path.some((key) => ANGLES.includes(key)) ? "°" : " m";
}

function textOf(value: unknown, path: string[], whole: unknown, digits: number): string {
  const shown = (number: number): number => Number(number.toPrecision(digits));
  const unit = unitOf(path, whole);
  if (value === undefined) return "none";
  if (path.join() === "type") return TEMPLATES[value as Constraint["type"]].title;
  if (typeof value === "number") return `${shown(unit.startsWith("°") ? value * DEGREES : value)}${unit}`;
  if (Array.isArray(value)) return value.map((item) => textOf(item, path, whole, digits)).join(", ");
  if (!isObject(value)) return typeof value === "string" ? value : JSON.stringify(value);
  if (path.at(-1) === "orientation") {
    // The sines and cosines leave noise where an angle is zero.
    const angles = Object.values(toAngles(value as Quaternion)).map((angle) =>
      Number((angle * DEGREES).toFixed(digits - 2)),
    );
    return `(${angles.map((angle) => `${shown(angle)}°`).join(", ")})`;
  }
  if (path.at(-1) === "file") return String(value.name);
  const isVector = typeof value.x === "number";
  const members = Object.entries(value)
    .filter(([key]) => path.length > 0 || !IDENTITY.includes(key))
    .map(([key, member]) => {
      const text = textOf(member, [...path, key], whole, digits);
      return isVector || SELF_EXPLAINING.includes(key) ? text : `${labelOf([key])} ${text}`;
    });
  return isVector ? `(${members.join(", ")})` : members.join(", ");
}

/** All the fields of a constraint or an obstacle. */
export function describeFields(value: object): string {
  return textOf(value, [], value, USUAL_DIGITS);
}

/** Values of one field, with as many digits as it takes to tell them apart. */
export function distinctTexts(values: [unknown, unknown], path: string[], whole: unknown): [string, string] {
  const texts = (digits: number): [string, string] => [
    textOf(values[0], path, whole, digits),
    textOf(values[1], path, whole, digits),
  ];
  let digits = USUAL_DIGITS;
  while (digits < MOST_DIGITS && new Set(texts(digits)).size === 1 && !isSame(...values)) digits++;
  return texts(digits);
}

export interface FieldTexts {
  label: string;
  texts: [string, string];
}

export function differingFields(before: object, after: object): FieldTexts[] {
  return differences(before, after).map(({ path, ...sides }: Difference) => ({
    label: labelOf(path),
    texts: distinctTexts([sides.before, sides.after], path, after),
  }));
}

export function describeDifferences(before: object, after: object): string {
  return differingFields(before, after)
    .map(({ label, texts }) => `${label} ${texts.join(" → ")}`)
    .join("; ");
}
