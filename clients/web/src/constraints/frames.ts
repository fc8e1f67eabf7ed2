// The frame that a constraint's parameters are in, and the same constraint in another frame.
import { Quaternion, Vector3, type Matrix4 } from "three";
import type { Constraint, Vector, Xyz } from "../api/types";
import { matrix, poseOf, rotation, rounded, UP, vector, xyz, xyzw } from "../geometry";

const DECIMALS = 6;

/** A link or an obstacle; nothing for the world. */
export function baseOf(c: Constraint): string | undefined {
  if (c.type === "guide" && c.reference) return c.reference;
  return "relative_to" in c ? c.relative_to : undefined;
}

/** False for the types whose "up" is their frame's own z axis, if `change` tilts that. */
export function survives({ type }: Constraint, change: Matrix4): boolean {
  const isVertical = type === "height" || type === "over_under";
  return !isVertical || UP.clone().transformDirection(change).distanceTo(UP) < 1e-4;
}

/** `change` takes coordinates in its present frame to those in the new one. */
export function transformed(c: Constraint, change: Matrix4): Constraint {
  const turn = new Quaternion().setFromRotationMatrix(change);
  const point = (given: Vector): Xyz => xyz(vector(given).applyMatrix4(change), DECIMALS);
  const direction = (given: Vector): Xyz => xyz(vector(given).applyQuaternion(turn), DECIMALS);
  switch (c.type) {
    case "height":
      return { ...c, height: rounded(new Vector3(0, 0, c.height).applyMatrix4(change).z, DECIMALS) };
    case "over_under":
    case "look_at":
      return { ...c, position: point(c.position) };
    case "upright":
      return { ...c, up: direction(c.up ?? UP) };
    case "orientation":
      return { ...c, orientation: xyzw(rotation(c.orientation).premultiply(turn)) };
    case "plane":
      return { ...c, position: point(c.position), normal: direction(c.normal) };
    case "line":
      return { ...c, start: point(c.start), end: point(c.end) };
    case "in_view":
      return { ...c, position: point(c.position), axis: direction(c.axis) };
    case "tsr":
    case "guide":
      return { ...c, origin: poseOf(matrix(c.origin).premultiply(change), DECIMALS) };
    default:
      return c;
  }
}
