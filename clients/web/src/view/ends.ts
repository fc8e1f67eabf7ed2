// The start and the goal that are given for the next plan: their markers, and the grips that drag one.
import { Mesh, MeshBasicMaterial, Quaternion, SphereGeometry, Vector3, type Object3D } from "three";
import type { Pose } from "../api/types";
import { xyzw } from "../geometry";
import { PLAN } from "../palette";
import { isReadOnly } from "../state/access";
import { dragEnd, dragTarget, ENDS, positionsOf, type End } from "../state/ends";
import { planOptions } from "../state/planOptions";
import { attempt } from "../state/tasks";
import { figure } from "./figure";
import { poseGrips, type Grip } from "./grips";
import { label } from "./stage";

function tipAt(end: End): { position: Vector3; orientation: Quaternion } {
  const [position, orientation] = [new Vector3(), new Quaternion()];
  const frame = figure.value?.linkFrame(figure.value.tip, { positions: positionsOf(end) });
  frame?.decompose(position, orientation, new Vector3());
  return { position, orientation };
}

export function endGrips(end: End): Grip<undefined>[] {
  // Dragging opens a stream of teleoperation.
  if (isReadOnly.value) return [];
  const { position, orientation } = tipAt(end);
  const pose: Pose = dragTarget.value ?? { position: position.toArray(), orientation: xyzw(orientation) };
  return poseGrips(pose, (to) => void attempt(`The ${end} cannot be dragged`, dragEnd(end, to)));
}

export function drawEnds(): Object3D[] {
  return ENDS.filter((end) => planOptions.value[end]).map((end) => {
    const material = new MeshBasicMaterial({ color: PLAN, depthTest: false, transparent: true });
    const marker = new Mesh(new SphereGeometry(0.008), material);
    marker.position.copy(tipAt(end).position);
    return marker.add(label(end, "above"));
  });
}
