// What each type of constraint is for, and a first one that suits the motion.
import { Quaternion, Vector3 } from "three";
import type { Constraint, Keyframe, Kinematics, Obstacle, Range } from "../api/types";
import { DEGREES, matrix, poseOf, rotation, rounded, UP, vector, xyz, xyzw } from "../geometry";

export interface Seed {
  first?: Keyframe;
  middle?: Keyframe;
  last?: Keyframe;
  joints: Kinematics["joints"];
  constraints: string[];
  /** The obstacle that the tip comes nearest to, and the keyframe at which it does. */
  grasp?: { obstacle: Obstacle; keyframe: Keyframe };
}

interface Template {
  title: string;
  purpose: string;
  create: (seed: Seed) => Constraint;
}

const at = (keyframe?: Keyframe): Vector3 => vector(keyframe?.pose.position);
const turnOf = (keyframe?: Keyframe): Quaternion => rotation(keyframe?.pose.orientation);
const degrees = (angle: number): number => angle / DEGREES;
const SPAN: Range = { min: -0.15, max: 0.15 };

/** The tool's axis that points most nearly along a direction in the world. */
function axisAlong(direction: Vector3, keyframe?: Keyframe): Vector3 {
  const seen = direction.clone().applyQuaternion(turnOf(keyframe).invert()).toArray();
  const index = seen.map(Math.abs).indexOf(Math.max(...seen.map(Math.abs)));
  return new Vector3().setComponent(index, Math.sign(seen[index] ?? 1) || 1);
}

export const TEMPLATES: Record<Constraint["type"], Template> = {
  height: {
    title: "Height",
    purpose: "Stay above or below a level",
    create: ({ middle }) => ({ type: "height", direction: "above", height: rounded(at(middle).z, 2) }),
  },
  upright: {
    title: "Upright",
    purpose: "Keep an axis pointing up",
    create: ({ first }) => ({ type: "upright", axis: xyz(axisAlong(UP, first)), max_angle: degrees(10) }),
  },
  over_under: {
    title: "Over or under",
    purpose: "Stay over or under a spot",
    create: ({ last }) => ({
      type: "over_under",
      direction: "over",
      position: xyz(at(last).addScaledVector(UP, -0.15)),
      radius: 0.05,
    }),
  },
  orientation: {
    title: "Orientation",
    purpose: "Hold an orientation",
    create: ({ middle }) => ({
      type: "orientation",
      orientation: xyzw(turnOf(middle)),
      max_angles: { x: degrees(15), y: degrees(15), z: degrees(15) },
    }),
  },
  plane: {
    title: "Plane",
    purpose: "Stay near a plane",
    create: ({ middle }) => ({ type: "plane", position: xyz(at(middle)), normal: xyz(UP), max_distance: 0.02 }),
  },
  line: {
    title: "Line",
    purpose: "Follow a straight line",
    create: ({ first, last }) => ({ type: "line", start: xyz(at(first)), end: xyz(at(last)), max_distance: 0.03 }),
  },
  look_at: {
    title: "Look at",
    purpose: "Point an axis at a target",
    create: ({ middle }) => ({
      type: "look_at",
      axis: xyz(UP),
      position: xyz(at(middle).addScaledVector(UP.clone().applyQuaternion(turnOf(middle)), 0.25)),
      max_angle: degrees(15),
    }),
  },
  in_view: {
    title: "In view",
    purpose: "Stay in a camera's cone",
    create: ({ middle }) => ({
      type: "in_view",
      position: xyz(at(middle).addScaledVector(UP, 0.3)),
      axis: { x: 0, y: 0, z: -1 },
      max_angle: degrees(25),
    }),
  },
  tsr: {
    title: "Box",
    purpose: "Bound position and angles (a TSR)",
    create: ({ middle }) => ({
      type: "tsr",
      origin: { position: xyz(at(middle)) },
      bounds: { x: SPAN, y: SPAN, z: SPAN },
    }),
  },
  joint_range: {
    title: "Joint range",
    purpose: "Narrow one joint's limits",
    create: ({ joints: [joint] }) => ({
      type: "joint_range",
      joint: joint?.name ?? "",
      min: joint?.lower ?? -Math.PI,
      max: joint?.upper ?? Math.PI,
    }),
  },
  speed: {
    title: "Speed",
    purpose: "Move slowly, or without sloshing",
    create: () => ({ type: "speed", max_linear: 0.1 }),
  },
  carry: {
    title: "Carry",
    purpose: "Hold an object of the scene",
    create({ grasp }) {
      const held = matrix(grasp?.keyframe.pose).invert().multiply(matrix(grasp?.obstacle.pose));
      return { type: "carry", object: String(grasp?.obstacle.name ?? "object"), offset: poseOf(held, 3) };
    },
  },
  guide: {
    title: "Guide",
    purpose: "Hint where a narrow way leads",
    create: ({ middle }) => ({
      type: "guide",
      origin: { position: xyz(at(middle)), orientation: xyzw(turnOf(middle)) },
      bounds: { x: SPAN, y: SPAN, z: SPAN, roll: SPAN, pitch: SPAN, yaw: SPAN },
    }),
  },
  all_of: {
    title: "All of",
    purpose: "Group constraints",
    create: ({ constraints }) => ({ type: "all_of", constraints: constraints.slice(-2) }),
  },
  any_of: {
    title: "Any of",
    purpose: "Allow alternatives",
    create: ({ constraints }) => ({ type: "any_of", constraints: constraints.slice(-2) }),
  },
};

export function summaryOf(c: Constraint): string {
  return "relative_to" in c && c.relative_to ? `${boundsOf(c)}, relative to ${c.relative_to}` : boundsOf(c);
}

function boundsOf(c: Constraint): string {
  const angle = (radians: number): string => `${rounded(radians * DEGREES, 1)}°`;
  switch (c.type) {
    case "height":
      return `${c.direction} ${rounded(c.height)} m`;
    case "over_under":
      return `${c.direction} a spot, within ${rounded(c.radius)} m`;
    case "upright":
    case "look_at":
    case "in_view":
      return `${TEMPLATES[c.type].title.toLowerCase()}, within ${angle(c.max_angle)}`;
    case "orientation":
      return `within ${vector(c.max_angles).toArray().map(angle).join(", ")}`;
    case "plane":
    case "line":
      return `within ${rounded(c.max_distance)} m of a ${c.type}`;
    case "tsr":
      return `bounds on ${Object.keys(c.bounds).join(", ") || "nothing"}`;
    case "joint_range":
      return `a range of ${c.joint}`;
    case "speed": {
      const bounds = [
        c.max_linear && `${rounded(c.max_linear, 4)} m/s`,
        c.max_angular && `${angle(c.max_angular)}/s`,
        c.max_acceleration && `${rounded(c.max_acceleration, 4)} m/s²`,
      ];
      return `at most ${bounds.filter(Boolean).join(", ")}`;
    }
    case "carry":
      return `${c.frame ?? "the tip"} holds ${c.object}`;
    case "guide":
      return c.reference ? `a hint, fixed to ${c.reference}` : "a hint";
    default:
      return c.constraints.join(c.type === "all_of" ? " and " : " or ");
  }
}

export function partsOf(constraint?: Constraint): string[] {
  return constraint && "constraints" in constraint ? constraint.constraints.map(String) : [];
}

/** These ids, and those of their parts at any depth. */
export function withParts(ids: string[], constraints: Constraint[]): string[] {
  const all = new Set(ids);
  for (const id of all) for (const part of partsOf(constraints.find((c) => String(c.id) === id))) all.add(part);
  return [...all];
}

/** A path is chosen before it is timed, so a speed is no alternative. */
export function canBePart({ type }: Constraint, whole: Constraint["type"]): boolean {
  return type !== "carry" && type !== "guide" && (type !== "speed" || whole === "all_of");
}
