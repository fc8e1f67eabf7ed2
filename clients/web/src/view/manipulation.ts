// The layer of picking and placing: the selected obstacle's handles and contact surfaces, and the objects' goals.
import { ArrowHelper, Group, Mesh, MeshBasicMaterial, Vector3, type Object3D } from "three";
import type { Handle, Obstacle } from "../api/types";
import { matrix, vector } from "../geometry";
import { GRIPPER, MOVABLE } from "../palette";
import { findObstacle } from "../state/editing";
import { layers, partInFocus, select, selectedObstacle } from "../state/focus";
import { planOptions } from "../state/planOptions";
import { geometryOf, placementOf } from "./forms";
import { placed, polyline } from "./solids";
import { label, onClick } from "./stage";

const ARROW = 0.09; // m

/** An arrow along the hand's approach, which is the handle's x. */
function drawHandle({ name, pose }: Handle, index: number): Object3D {
  const tail = new Vector3(-ARROW, 0, 0);
  const arrow = new ArrowHelper(new Vector3(1, 0, 0), tail, ARROW, GRIPPER, ARROW / 4, ARROW / 7);
  for (const { material } of [arrow.line, arrow.cone]) Object.assign(material, { depthTest: false, transparent: true });
  return placed(new Group().add(arrow.add(label(name ?? String(index), "handle above"))), matrix(pose));
}

function drawFeatures({ pose, handles = [], contact_surfaces: surfaces = [] }: Obstacle): Object3D {
  const features = new Group();
  const outlines = surfaces.flatMap(({ polygon }) => polyline([...polygon, polygon[0]].map(vector), MOVABLE, 3));
  for (const feature of [...handles.map(drawHandle), ...outlines]) features.add(feature);
  return placed(features, matrix(pose));
}

function drawGoals(): Object3D[] {
  return (planOptions.value.object_goals ?? []).flatMap(({ object, pose }) => {
    const name = String(object);
    const obstacle = findObstacle(name);
    if (!obstacle) return [];
    const material = new MeshBasicMaterial({ color: MOVABLE, opacity: 0.3, transparent: true, depthWrite: false });
    const ghost = new Mesh(geometryOf(obstacle), material).add(label(`goal of ${name}`, "movable above"));
    return onClick(placed(ghost, placementOf(obstacle, matrix(pose))), () => {
      select({ kind: "obstacle", name });
      partInFocus.value = "goal";
    });
  });
}

export function drawManipulation(): Object3D[] {
  if (!layers.value.Obstacles) return [];
  return [...(selectedObstacle.value ? [drawFeatures(selectedObstacle.value)] : []), ...drawGoals()];
}
