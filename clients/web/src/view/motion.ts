// The layers of how the tip moves: demonstrations, keyframes and the plan.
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
import { blame } from "../state/planning";
import { graspsAt, keyframeOnShow, modelOnShow, planOnShow, type Grasp } from "../state/playback";
import { recordings } from "../state/recordings";
import { hand, isOffTarget, step, trace } from "../state/teleop";
import { figure, type Figure, type Joints } from "./figure";
import { geometryOf, placementOf } from "./forms";
import { placed, polyline } from "./solids";
import { label, onClick } from "./stage";

function tipAt(joints: Joints): Vector3 {
  const frame = figure.value?.linkFrame(figure.value.tip, joints);
  return frame ? new Vector3().setFromMatrixPosition(frame) : new Vector3();
}

/** That of the tip, or one for each object. */
function pathsOf({ joint_names: names, frames }: Recording): Vector3[][] {
  return [...new Set(frames.map(({ object }) => object))].map((object) =>
    frames
      .filter((frame) => frame.object === object)
      .map(({ positions }) =>
        object === undefined ? tipAt({ names, positions }) : new Vector3().fromArray(positions),
      ),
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
  return polyline(plan?.points.map(({ positions }) => tipAt({ names: plan.joint_names, positions })) ?? [], PLAN, 3);
}

/** What is being recorded, and a line to the hand while the robot falls short of it. */
export function drawSession(): Object3D[] {
  const shortfall = isOffTarget.value ? [vector(step.value?.pose.position), vector(hand.value?.position)] : [];
  return [...polyline(trace.value.map(vector), PLAN, 2), ...polyline(shortfall, FAULT, 3)];
}

function ghostOf(robot: Figure, joints: Joints, grasps: Grasp[], color: string, opacity: number): Object3D {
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
  for (const link of robot.hand()) {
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
    const isBlamed = !fixedColour && blame.value?.keyframe === index;
    const isFaulty = !fixedColour && (violated.length > 0 || isBlamed);
    const color = fixedColour ?? (isFaulty ? FAULT : keyframeColour(index, tips.length));
    const marker = new Mesh(dot, new MeshBasicMaterial({ color, depthTest: false, transparent: true }));
    marker.position.copy(vector(pose.position));
    if (isFaulty) marker.add(label(isBlamed ? `✕ keyframe ${index}` : `✕ ${index}`, "fault above"));
    else if (!fixedColour && !isBackground && numbered.includes(index)) marker.add(label(String(index), "above"));
    marker.renderOrder = 1;
    const drawn = new Group().add(marker);
    if (!isBackground)
      drawn.add(
        ghostOf(
          robot,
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
  return [...model.keyframes.map(draw), ...(isBackground ? [] : polyline(tips, fixedColour ?? "#74c79b", 1.5))];
}

export function drawKeyframes(): Object3D[] {
  const [robot, model, earlier] = [figure.value, modelOnShow.value, comparison.value?.[0]];
  if (!robot || !model || !layers.value.Keyframes) return [];
  return [...drawModel(robot, model), ...(earlier ? drawModel(robot, earlier, EARLIER) : [])];
}
