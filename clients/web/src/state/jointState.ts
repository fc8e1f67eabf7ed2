// Reads a joint state as people copy it: JSON, the YAML of `ros2 topic echo`, a message as Python prints it, or bare
// numbers. All of these have a flat list of positions, and perhaps one of names, so those two are looked for.
import type { Kinematics } from "../api/types";

export type Joint = Kinematics["joints"][number];

/** The daemon moves an end onto a limit from this far outside it, in rad or m. */
const LIMIT_TOLERANCE = 1e-4;

const BRACKETED = /\s*(?:array\((?:'d', *)?)?[[(]([^\])]*)[\])]/;
const DASHED = /((?:\s+- +\S.*)+)/;

/** The items of the list under one of these keys. */
function listAt(text: string, keys: string): string[] | undefined {
  const pattern = new RegExp(`\\b(?:${keys})["']?\\s*[:=](?:${BRACKETED.source}|${DASHED.source})`, "g");
  const [found, another] = text.matchAll(pattern);
  if (another) throw new Error("it holds more than one joint state");
  const items = found?.[1]?.split(/[\s,]+/) ?? found?.[2]?.split(/\s+- +/);
  return items?.map((item) => item.trim().replace(/^(["'])(.*)\1$/, "$2")).filter(Boolean);
}

function bareList(text: string): string[] {
  return text.split(/(?:^|\s)- |array\((?:'d',)?|[\s,;[\]()]/).filter(Boolean);
}

function toNumber(item: string): number {
  const number = Number(item.replace("−", "-"));
  if (!Number.isFinite(number)) throw new Error(`“${item}” is not a number`);
  return number;
}

function positionOf({ name, lower = -Infinity, upper = Infinity }: Joint, names: string[], numbers: number[]): number {
  const position = numbers[names.indexOf(name)];
  if (position === undefined) throw new Error(`it lacks the joint “${name}”`);
  if (names.indexOf(name) !== names.lastIndexOf(name)) throw new Error(`it names “${name}” twice`);
  if (position < lower - LIMIT_TOLERANCE || position > upper + LIMIT_TOLERANCE)
    throw new Error(`${position} is beyond the limits of “${name}”; the numbers must be in radians and metres`);
  return position;
}

/** The positions in the order of `joints`, and the names of others that were left out. Throws why it cannot. */
export function parseJointState(text: string, joints: Joint[]): { positions: number[]; ignored: string[] } {
  const planned = joints.map(({ name }) => name);
  const listed = listAt(text, "positions?");
  const numbers = (listed ?? bareList(text)).map(toNumber);
  const names = listAt(text, "names?|joint_names") ?? planned;
  if (names === planned && listed && /\b(joint_)?names?\b/.test(text)) throw new Error("its names cannot be read");
  if (numbers.length !== names.length) throw new Error(`it has ${numbers.length} numbers for ${names.length} joints`);
  return {
    positions: joints.map((joint) => positionOf(joint, names, numbers)),
    ignored: names.filter((name) => !planned.includes(name)),
  };
}
