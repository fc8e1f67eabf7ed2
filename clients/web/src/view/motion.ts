// The layers of how the tips move: demonstrations, keyframes and the plan.
import { computed } from "@preact/signals";
import {
  Box3,
  Group,
  Mesh,
  MeshBasicMaterial,
  MeshLambertMaterial,
  OctahedronGeometry,
  Vector3,
  type Object3D,
} from "three";
import type { Keyframe, Keyframes, Recording } from "../api/types";
import { vector } from "../geometry";
import { EARLIER, FAULT, keyframeColour, PLAN } from "../palette";
import { findObstacle } from "../state/editing";
import { comparison, dock, keyframeInFocus, layers, selected } from "../state/focus";
import { failureOnShow } from "../state/planning";
import { graspsAt, keyframeOnShow, modelOnShow, planOnShow, type Grasp } from "../state/playback";
import { recordings } from "../state/recordings";
import { hand, isOffTarget, step, trace } from "../state/teleop";
import { figure, type Figure, type Joints } from "./figure";
import { geometryOf, placementOf } from "./forms";
import { placed, polyline } from "./solids";
import { label, onClick } from "./stage";

const LEAST_MOTION = 0.05; // m

/** One for each tip. */
function tipPaths(names: string[] | undefined, states: { positions: number[] }[]): Vector3[][] {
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

export function drawPlan(): Object3D[] {
  const plan = layers.value["Planned path"] ? planOnShow.value : undefined;
  return plan ? tipPaths(plan.joint_names, plan.points).flatMap((points) => polyline(points, PLAN, 3)) : [];
}

/** What is being recorded, and a line to the hand while the robot falls short of it. */
export function drawSession(): Object3D[] {
  const shortfall = isOffTarget.value ? [vector(step.value?.pose.position), vector(hand.value?.position)] : [];
  return [...polyline(trace.value.map(vector), PLAN, 2), ...polyline(shortfall, FAULT, 3)];
}

/** The robot's tip, and those of the other parts that have moved since the keyframe before. The ghosts of a part that
 * waits would pile up and hide it. */
function tipsInMotion(robot: Figure, { joint_names: names, keyframes }: Keyframes, index: number): string[] {
  const at = (tip: string, { positions }: Keyframe): Vector3 =>
    new Vector3().setFromMatrixPosition(robot.linkFrame(tip, { names, positions }));
  const [before, now] = [keyframes[index - 1], keyframes[index]];
  return robot.tips.filter(
    (tip) => tip === robot.tip || (before && now && at(tip, before).distanceTo(at(tip, now)) > LEAST_MOTION),
  );
}

function ghostOf(
  robot: Figure,
  tips: string[],
  joints: Joints,
  grasps: Grasp[],
  color: string,
  opacity: number,
): Object3D {
  const material = new MeshLambertMaterial({
    color,
    emissive: color,
    emissiveIntensity: 0.25,
    opacity,
    transparent: true,
    depthWrite: false,
  });
  const frames = robot.bodyFrames(joints);
  const ghost = new Group();
  for (const link of tips.flatMap((tip) => robot.hand(tip))) {
    const frame = frames[link.body];
    if (frame) ghost.add(placed(new Group().add(robot.draw(link, false, material)), frame));
  }
  for (const grasp of grasps) {
    const obstacle = findObstacle(grasp.object);
    if (obstacle)
      ghost.add(
        placed(new Mesh(geometryOf(obstacle), material), placementOf(obstacle, robot.graspFrame(grasp, joints))),
      );
  }
  return ghost;
}

function tipsOf(model: Keyframes): Vector3[] {
  return model.keyframes.map((keyframe) => vector(keyframe.pose.position));
}

function drawModel(robot: Figure, model: Keyframes, fixedColour?: string): Object3D[] {
  const tips = tipsOf(model);
  const extent = new Box3().setFromPoints(tips).getSize(new Vector3()).length();
  const dot = new OctahedronGeometry(extent / 90);
  // Numbers that would overlap give way to the one in focus, and then to earlier ones.
  const numbered = [keyframeOnShow.value ?? [], ...model.keyframes.filter(({ kind }) => kind !== "intermediate")]
    .flat()
    .filter(
      ({ pose }, place, all) =>
        !all.slice(0, place).some((other) => vector(other.pose.position).distanceTo(pose.position) < extent / 20),
    )
    .map(({ index }) => index);
  const faint = Math.min(3 / tips.length, 0.3); // Many ghosts add up.
  const isBackground = planOnShow.value !== undefined || dock.value === "Demonstrate";
  function draw(keyframe: Keyframe): Object3D {
    const { index, kind, positions, pose, violated } = keyframe;
    const isAtFault = !fixedColour && failureOnShow.value?.keyframe === index;
    const isFaulty = !fixedColour && (violated.length > 0 || isAtFault);
    const color = fixedColour ?? (isFaulty ? FAULT : keyframeColour(index, tips.length));
    const marker = new Mesh(dot, new MeshBasicMaterial({ color, depthTest: false, transparent: true }));
    marker.position.copy(vector(pose.position));
    if (isFaulty) marker.add(label(isAtFault ? `✕ keyframe ${index}` : `✕ ${index}`, "fault above"));
    else if (!fixedColour && !isBackground && numbered.includes(index)) marker.add(label(String(index), "above"));
    marker.renderOrder = 1;
    const drawn = new Group().add(marker);
    if (!isBackground)
      drawn.add(
        ghostOf(
          robot,
          tipsInMotion(robot, model, index),
          { names: model.joint_names, positions },
          graspsAt(model, keyframe),
          color,
          kind === "intermediate" && !isFaulty ? faint : 0.45,
        ),
      );
    return onClick(drawn, () => {
      keyframeInFocus.value = index;
      if (dock.value !== "Demonstrate") dock.value = "Timeline";
    });
  }
  const paths = isBackground ? [] : [tips, ...tipPaths(model.joint_names, model.keyframes).slice(1)];
  return [...model.keyframes.map(draw), ...paths.flatMap((points) => polyline(points, fixedColour ?? "#74c79b", 1.5))];
}

export function drawKeyframes(): Object3D[] {
  const [robot, model, earlier] = [figure.value, modelOnShow.value, comparison.value?.[0]];
  if (!robot || !model || !layers.value.Keyframes) return [];
  return [...drawModel(robot, model), ...(earlier ? drawModel(robot, earlier, EARLIER) : [])];
}
