// Geometry along z, as the API has it; that of three.js lies along y.
import {
  BoxGeometry,
  CapsuleGeometry,
  CylinderGeometry,
  Mesh,
  type Object3D,
  SphereGeometry,
  type BufferGeometry,
  type Matrix4,
  type Vector3,
} from "three";
import { Line2 } from "three/addons/lines/Line2.js";
import { LineGeometry } from "three/addons/lines/LineGeometry.js";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import type { Vector } from "../api/types";
import { vector } from "../geometry";

export const SIDES = 32;

interface Solid {
  shape: string;
  size?: Vector;
  radius?: number;
  length?: number;
}

export function solid({ shape, size, radius = 0, length = 0 }: Solid): BufferGeometry {
  if (shape === "box") return new BoxGeometry(...vector(size).toArray());
  if (shape === "sphere") return new SphereGeometry(radius, SIDES, SIDES / 2);
  const upright =
    shape === "capsule"
      ? new CapsuleGeometry(radius, length, 8, SIDES)
      : new CylinderGeometry(radius, radius, length, SIDES);
  return upright.rotateX(Math.PI / 2);
}

/** Line segments on a box's faces, round cells of 0.25 m, or 40 cells along an edge that is longer than 10 m. */
export function boxGrid(size: Vector): BufferGeometry {
  const edges = vector(size).toArray();
  const box = new BoxGeometry(...edges, ...edges.map((edge) => Math.min(Math.ceil(edge / 0.25), 40)));
  // Each cell is two triangles, abd and bcd. Its sides are ab, bc, cd and da.
  const triangles = box.index?.array ?? [];
  const sides = [];
  for (let cell = 0; cell < triangles.length; cell += 6)
    sides.push(...[0, 1, 3, 4, 4, 5, 2, 0].map((corner) => triangles[cell + corner] ?? 0));
  return box.setIndex(sides);
}

export function placed<T extends Object3D>(object: T, pose: Matrix4): T {
  object.applyMatrix4(pose);
  return object;
}

export function meshesOf(object: Object3D): Mesh[] {
  const meshes: Mesh[] = [];
  object.traverse((child) => child instanceof Mesh && meshes.push(child as Mesh));
  return meshes;
}

/** `width` is in pixels. */
export function polyline(points: Vector3[], color: string, width: number, opacity = 1): Line2[] {
  if (points.length < 2) return [];
  const material = new LineMaterial({ color, linewidth: width, opacity, transparent: opacity < 1 });
  return [new Line2(new LineGeometry().setFromPoints(points), material)];
}
