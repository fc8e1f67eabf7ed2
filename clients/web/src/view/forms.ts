// The geometry of obstacles. That of a mesh or a cloud is kept, since it is large and a drag changes only its pose.
import { signal } from "@preact/signals";
import { BufferGeometry, Float32BufferAttribute, type Matrix4 } from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import type { MeshFile, Obstacle } from "../api/types";
import { matrix, vector } from "../geometry";
import { inBackground } from "../state/tasks";
import { readMeshes } from "./meshes";
import { meshesOf, solid } from "./solids";
import { shared } from "./stage";

type Scan = Extract<Obstacle, { shape: "mesh" | "points" }>;

const kept = new WeakMap<object, BufferGeometry>();
const lastFilled = signal<BufferGeometry>();

export function isScan(obstacle: Obstacle): obstacle is Scan {
  return obstacle.shape === "mesh" || obstacle.shape === "points";
}

async function fillFromFile(geometry: BufferGeometry, file: MeshFile): Promise<void> {
  const object = (await readMeshes([file], () => undefined)).get(file.name)?.object;
  object?.updateMatrixWorld();
  const pieces = (object ? meshesOf(object) : []).map(({ geometry: own, matrixWorld }) =>
    new BufferGeometry()
      .setAttribute("position", (own.index ? own.toNonIndexed() : own).getAttribute("position"))
      .applyMatrix4(matrixWorld),
  );
  if (pieces.length) geometry.copy(mergeGeometries(pieces));
  lastFilled.value = geometry;
}

function scanGeometry(scan: Scan): BufferGeometry {
  const source = scan.file ?? scan.vertices ?? scan;
  let geometry = kept.get(source);
  if (!geometry) {
    const numbers = (scan.vertices ?? []).flatMap((item) => (typeof item === "number" ? item : vector(item).toArray()));
    geometry = new BufferGeometry().setAttribute("position", new Float32BufferAttribute(numbers, 3));
    if (scan.shape === "mesh" && scan.triangles) geometry.setIndex(scan.triangles);
    if (scan.file) inBackground(fillFromFile(geometry, scan.file));
    kept.set(source, geometry);
    shared.add(geometry);
  }
  // eslint-disable-next-line @typescript-eslint/no-unused-expressions -- The caller is to run again when a file is in.
  lastFilled.value;
  return geometry;
}

export function geometryOf(obstacle: Obstacle): BufferGeometry {
  return isScan(obstacle) ? scanGeometry(obstacle) : solid(obstacle);
}

/** Of its geometry, where the scene has it or else at `frame`. */
export function placementOf(obstacle: Obstacle, frame: Matrix4 = matrix(obstacle.pose)): Matrix4 {
  frame.multiply(matrix(obstacle.offset));
  return isScan(obstacle) && obstacle.scale ? frame.scale(vector(obstacle.scale)) : frame;
}
