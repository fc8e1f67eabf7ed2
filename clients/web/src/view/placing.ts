// Where a new obstacle goes, so that it is in sight. A mesh file does not say its units, nor whether its origin is the
// robot's, so both are guessed from its size and place.
import { Vector3, type Box3 } from "three";
import type * as Api from "../api/types";
import { rounded, UP, vector, xyz } from "../geometry";
import { preview } from "../state/preview";
import { boundsOf, centreOf, fileGeometry, placementOf, type Scan } from "./forms";
import { motionBounds } from "./framing";

/** In metres. */
export const FILE_UNITS = { m: 1, cm: 0.01, mm: 0.001, in: 0.0254 };

// These are multiples of the size of the robot's motion.
const LARGEST_IN_METRES = { mesh: 10, points: 100 };
const FARTHEST_IN_PLACE = 2;
const NEAR_ORIGIN = 0.1;

function scaleOf(unit: keyof typeof FILE_UNITS): Api.Xyz {
  return { x: FILE_UNITS[unit], y: FILE_UNITS[unit], z: FILE_UNITS[unit] };
}

/** For the centre of something that is `height` (m) tall. */
export function overMotion(height = 0): Vector3 {
  const keyframes = preview.value?.keyframes ?? [];
  const middle = vector(keyframes[keyframes.length >> 1]?.pose.position ?? [0.5, 0, 0]);
  return middle.addScaledVector(UP, Math.max(0.25, 0.1 + height / 2));
}

/** A scan of the cell, or a fixture drawn in the robot's frame, stays. A part drawn about its own origin does not. */
function isInPlace(bounds: Box3, motionSize: number): boolean {
  if (bounds.distanceToPoint(motionBounds().getCenter(new Vector3())) > FARTHEST_IN_PLACE * motionSize) return false;
  const isLarge = bounds.getSize(new Vector3()).length() > motionSize;
  return isLarge || bounds.distanceToPoint(new Vector3()) > NEAR_ORIGIN * motionSize;
}

/** The scan with a scale and a pose if it needs them, and what the user should be told of that. */
export async function placeScan(scan: Scan & { file: Api.MeshFile }): Promise<{ placed: Scan; warning?: string }> {
  const { geometry, filled } = fileGeometry(scan.file);
  await filled;
  const bounds = boundsOf(geometry);
  if (bounds.isEmpty()) return { placed: scan };
  const motionSize = Math.max(motionBounds().getSize(new Vector3()).length(), 1);
  const width = Math.max(...bounds.getSize(new Vector3()).toArray());
  const placed = { ...scan };
  const warnings = [];
  if (width > LARGEST_IN_METRES[scan.shape] * motionSize) {
    placed.scale = scaleOf("mm");
    bounds.applyMatrix4(placementOf(placed));
    warnings.push(`would be ${rounded(width, 0)} m wide, so it is read in millimetres`);
  } else if (width > 2 * motionSize) warnings.push(`is read in metres, which makes it ${rounded(width, 1)} m wide`);
  if (!isInPlace(bounds, motionSize)) {
    const centre = overMotion(bounds.max.z - bounds.min.z);
    placed.pose = { position: xyz(centre.sub(bounds.getCenter(new Vector3()))) };
    warnings.push("is moved from its file's coordinates to above the motion");
  }
  return { placed, warning: warnings.length ? `“${scan.file.name}” ${warnings.join(", and ")}.` : undefined };
}

/** One that is at its file's coordinates keeps to them. Any other keeps its centre where it is. */
export function withFileUnit(scan: Scan, unit: keyof typeof FILE_UNITS): Scan {
  const scaled = { ...scan, scale: scaleOf(unit) };
  const position = vector(scan.pose?.position);
  if (position.length() === 0) return scaled;
  position.add(centreOf(scan)).sub(centreOf(scaled));
  return { ...scaled, pose: { ...scan.pose, position: xyz(position) } };
}
