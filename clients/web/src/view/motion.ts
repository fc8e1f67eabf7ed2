// The layers of how the tips move: demonstrations, their mean on each branch, and the plan.
import { computed } from "@preact/signals";
import { Vector3, type Object3D } from "three";
import type { Recording } from "../api/types";
import { vector } from "../geometry";
import { FAULT, MEAN_PATH, OTHER_BRANCH, PLAN } from "../palette";
import { comparison, layers, selected } from "../state/focus";
import { branchesOnShow, modelOnShow, planOnShow } from "../state/playback";
import { recordings } from "../state/recordings";
import { hand, isOffTarget, step, trace } from "../state/teleop";
import { figure } from "./figure";
import { polyline } from "./solids";
import { label } from "./stage";

/** One for each tip. */
export function tipPaths(names: string[] | undefined, states: { positions: number[] }[]): Vector3[][] {
  const robot = figure.value;
  if (!robot) return [];
  return robot.tips.map((tip) =>
    states.map(({ positions }) => new Vector3().setFromMatrixPosition(robot.linkFrame(tip, { names, positions }))),
  );
}

/** Those of the tips, or one for each object. */
function pathsOf({ joint_names: names, frames }: Recording): Vector3[][] {
  if (frames[0]?.object === undefined) return tipPaths(names, frames);
  return [...new Set(frames.map(({ object }) => object))].map((object) =>
    frames.filter((frame) => frame.object === object).map(({ positions }) => new Vector3().fromArray(positions)),
  );
}

const demoPaths = computed(() =>
  [...recordings.value].flatMap(([id, recording]) => pathsOf(recording).map((points) => ({ id, points }))),
);

export function drawDemos(): Object3D[] {
  return demoPaths.value.flatMap(({ id, points }) => {
    if (selected("demo") === id) return polyline(points, "#ffe9b0", 3);
    return layers.value.Demonstrations && !comparison.value ? polyline(points, "#e6cf9a", 1.2, 0.75) : [];
  });
}

/** The point of a path that is farthest from the other paths, where a name is not taken for theirs. */
function mostDistinct(path: Vector3[], others: Vector3[]): Vector3 | undefined {
  const gaps = path.map((point) => others.reduce((least, other) => Math.min(least, point.distanceTo(other)), Infinity));
  return path[gaps.indexOf(Math.max(...gaps))];
}

const meanPaths = computed(() => {
  const paths = branchesOnShow.value.map(({ branch, path = [] }) => ({ branch, points: path.map(vector) }));
  return paths.map((own) => {
    const others = paths.flatMap((other) => (other === own ? [] : other.points));
    return { ...own, namedAt: others.length > 0 ? mostDistinct(own.points, others) : undefined };
  });
});

export function drawMeanPaths(): Object3D[] {
  return (layers.value["Mean path"] ? meanPaths.value : []).flatMap(({ branch = "", points, namedAt }) => {
    const isOnShow = branch === modelOnShow.value?.branch;
    const line = isOnShow ? polyline(points, MEAN_PATH, 2.5) : polyline(points, OTHER_BRANCH, 1.5);
    if (!namedAt) return line;
    const name = label(`branch ${branch}`, `below ${isOnShow ? "branch" : "other-branch"}`);
    name.position.copy(namedAt);
    return [...line, name];
  });
}

export function drawPlan(): Object3D[] {
  const plan = layers.value["Planned path"] ? planOnShow.value : undefined;
  const lines = plan ? tipPaths(plan.joint_names, plan.points).flatMap((points) => polyline(points, PLAN, 3)) : [];
  // A few millimetres nearer in depth, so that it covers a demonstrated path that it follows.
  for (const { material } of lines) Object.assign(material, { polygonOffset: true, polygonOffsetUnits: -300 });
  return lines;
}

/** What is being recorded, and a line to the hand while the robot falls short of it. */
export function drawSession(): Object3D[] {
  const shortfall = isOffTarget.value ? [vector(step.value?.pose.position), vector(hand.value?.position)] : [];
  return [...polyline(trace.value.map(vector), PLAN, 2), ...polyline(shortfall, FAULT, 3)];
}
