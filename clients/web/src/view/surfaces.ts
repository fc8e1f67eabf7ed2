// The contact surfaces that the page can make from an obstacle's shape: its base and its top, along its own z.
import { Vector3 } from "three";
import type { ContactSurface, Obstacle } from "../api/types";
import { matrix, vector, xyz } from "../geometry";
import { isSame } from "../state/merge";
import { boundsOf, geometryOf, placementOf } from "./forms";

const SIGNS = { base: -1, top: 1 };
export type Side = keyof typeof SIGNS;

const CORNERS_OF_A_DISC = 8;

/** The lowest face of a mesh's bounds will do to stand on, but the highest may be thin air. */
export function canHave({ shape }: Obstacle, side: Side): boolean {
  return shape === "box" || shape === "cylinder" || (shape === "mesh" && side === "base");
}

function surfaceAt(obstacle: Obstacle, side: Side): ContactSurface {
  const { min, max } = boundsOf(geometryOf(obstacle));
  const z = side === "top" ? max.z : min.z;
  const corners =
    obstacle.shape === "cylinder"
      ? Array.from({ length: CORNERS_OF_A_DISC }, (_, corner) => (2 * Math.PI * corner) / CORNERS_OF_A_DISC).map(
          (angle) => new Vector3(obstacle.radius * Math.cos(angle), obstacle.radius * Math.sin(angle), z),
        )
      : [
          new Vector3(max.x, max.y, z),
          new Vector3(min.x, max.y, z),
          new Vector3(min.x, min.y, z),
          new Vector3(max.x, min.y, z),
        ];
  const placement = placementOf(obstacle, matrix());
  return {
    polygon: corners.map((corner) => xyz(corner.applyMatrix4(placement), 6)),
    normal: xyz(new Vector3(0, 0, SIGNS[side]).transformDirection(placement), 6),
  };
}

function faces(obstacle: Obstacle, side: Side, { polygon: [a, b, c], normal }: ContactSurface): boolean {
  const outward = normal
    ? vector(normal)
    : vector(b)
        .sub(vector(a))
        .cross(vector(c).sub(vector(b)));
  return new Vector3(0, 0, SIGNS[side]).transformDirection(matrix(obstacle.offset)).dot(outward.normalize()) > 0.99;
}

export function hasSurface(obstacle: Obstacle, side: Side): boolean {
  return obstacle.contact_surfaces?.some((surface) => faces(obstacle, side, surface)) ?? false;
}

export function withSurface(obstacle: Obstacle, side: Side, isWanted: boolean): Obstacle {
  const others = obstacle.contact_surfaces?.filter((surface) => !faces(obstacle, side, surface)) ?? [];
  const surfaces = isWanted ? [...others, surfaceAt(obstacle, side)] : others;
  return { ...obstacle, contact_surfaces: surfaces.length > 0 ? surfaces : undefined };
}

/** `resized`, with those surfaces made anew that were the whole base or top of `original`. */
export function withSurfacesOf<T extends Obstacle>(original: Obstacle, resized: T): T {
  const rounded = ({ polygon }: ContactSurface): unknown => polygon.map((corner) => xyz(vector(corner), 6));
  const surfaces = resized.contact_surfaces?.map((surface) => {
    const side = (["base", "top"] as const).find((one) => isSame(rounded(surface), surfaceAt(original, one).polygon));
    return side && !isSame(surfaceAt(original, side), surfaceAt(resized, side)) ? surfaceAt(resized, side) : surface;
  });
  return surfaces ? { ...resized, contact_surfaces: surfaces } : resized;
}
