// The layers of what is solid: the robot and the obstacles.
import { computed, effect } from "@preact/signals";
import { EdgesGeometry, Group, LineBasicMaterial, LineSegments, Mesh, MeshLambertMaterial, type Object3D } from "three";
import { matrix } from "../geometry";
import { FAULT } from "../palette";
import { nameOf } from "../state/changes";
import { obstacles } from "../state/editing";
import { layers, select, selected } from "../state/focus";
import { blame } from "../state/planning";
import { jointsOnShow } from "../state/playback";
import { figure } from "./figure";
import { placed, solid } from "./solids";
import { label, onClick, type Stage } from "./stage";

const ROOMY = 3; // m. A larger obstacle is a floor or a wall, which must not hide the rest.

const robotBodies = computed(() => {
  const bodies = figure.value?.bodyFrames({ positions: [] }).map(() => new Group()) ?? [];
  for (const link of figure.value?.links ?? []) {
    const isBlamed = blame.value?.bodies?.includes(link.name) ?? false;
    const material = isBlamed ? new MeshLambertMaterial({ color: FAULT }) : undefined;
    const drawn = figure.value?.draw(link, isBlamed || layers.value["Collision shapes"], material);
    if (drawn) bodies[link.body]?.add(isBlamed ? drawn.add(label(`✕ ${link.name}`, "fault")) : drawn);
  }
  return layers.value.Robot ? bodies : [];
});

export function showRobot(stage: Stage): void {
  stage.addLayer(() => robotBodies.value);
  effect(() => {
    const frames = figure.value?.bodyFrames(jointsOnShow.value);
    robotBodies.value.forEach((body, index) => frames?.[index]?.decompose(body.position, body.quaternion, body.scale));
    stage.redraw();
  });
}

export function drawObstacles(): Object3D[] {
  return (layers.value.Obstacles ? obstacles.value : []).map((obstacle) => {
    const name = nameOf(obstacle);
    const geometry = solid(obstacle);
    geometry.computeBoundingSphere();
    const isRoomy = (geometry.boundingSphere?.radius ?? 0) > ROOMY / 2;
    const isBlamed = blame.value?.bodies?.includes(name) ?? false;
    const isSelected = selected("obstacle") === name;
    const color = isBlamed ? FAULT : isSelected ? "#7fa9e0" : "#4d5a72";
    const opacity = isRoomy ? 0.1 : isBlamed ? 0.55 : 0.85;
    const mesh = new Mesh(
      geometry,
      new MeshLambertMaterial({
        color,
        opacity,
        transparent: true,
        depthWrite: opacity > 0.8,
        polygonOffset: true,
        polygonOffsetFactor: 1,
      }),
    );
    const edges = new LineBasicMaterial({ color: isSelected ? "#ffffff" : "#8593ab", opacity, transparent: true });
    // Before the ghosts and the constraints, which leave no depth to be sorted by.
    mesh.renderOrder = -1;
    mesh.add(new LineSegments(new EdgesGeometry(geometry, 30), edges));
    if (isBlamed) mesh.add(label(`✕ ${name}`, "fault below"));
    if (!isRoomy) onClick(mesh, () => select({ kind: "obstacle", name }));
    return placed(mesh, matrix(obstacle.pose));
  });
}
