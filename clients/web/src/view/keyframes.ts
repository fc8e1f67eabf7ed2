// The layer of keyframes: their markers, and ghosts of the hand.
import { computed } from "@preact/signals";
import {
  Box3,
  Group,
  Matrix4,
  Mesh,
  MeshBasicMaterial,
  MeshLambertMaterial,
  OctahedronGeometry,
  Vector3,
  type Object3D,
} from "three";
import type { Keyframe, Keyframes } from "../api/types";
import { vector } from "../geometry";
import { EARLIER, FAULT, keyframeColour, MEAN_PATH } from "../palette";
import { onBranch } from "../state/branches";
import { findObstacle } from "../state/editing";
import { markedFailure } from "../state/faults";
import { branchInFocus, comparison, dock, layers, select, selectedConstraint } from "../state/focus";
import { displacementsOf } from "../state/following";
import { gripperChangeAt, widthsAt } from "../state/gripper";
import { focusKeyframe, selectedKeyframes } from "../state/keyframeRange";
import { displacements, graspsAt, keyframeOnShow, modelOnShow, planOnShow } from "../state/playback";
import { figure, type Figure } from "./figure";
import { geometryOf, placementOf } from "./forms";
import { tipPaths } from "./motion";
import { placed, polyline } from "./solids";
import { label, onClick } from "./stage";

const LEAST_MOTION = 0.05; // m

/** In these docks the robot is not at a keyframe, and the keyframes are only a backdrop. */
const isRobotDriven = computed(() => dock.value === "Demonstrate" || dock.value === "Run");

const keyframeAtFault = computed(() => markedFailure.value?.keyframe);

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

function ghostOf(robot: Figure, model: Keyframes, keyframe: Keyframe, color: string, opacity: number): Object3D {
  const joints = { names: model.joint_names, positions: keyframe.positions };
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
  for (const link of tipsInMotion(robot, model, keyframe.index).flatMap((tip) => robot.hand(tip))) {
    const frame = frames[link.body];
    if (frame) ghost.add(placed(new Group().add(robot.draw(link, false, material, widthsAt(keyframe))), frame));
  }
  for (const grasp of graspsAt(model, keyframe)) {
    const obstacle = findObstacle(grasp.object);
    if (obstacle)
      ghost.add(
        placed(new Mesh(geometryOf(obstacle), material), placementOf(obstacle, robot.graspFrame(grasp, joints))),
      );
  }
  return ghost;
}

/** Its number, and what happens there. */
function captionOf(model: Keyframes, { index, dwell = 0 }: Keyframe): string {
  const change = gripperChangeAt(model, index);
  if (change) return `${index} · ${change.state === "open" ? "open" : "close"}`;
  return dwell >= 0.05 ? `${index} · rest ${dwell.toFixed(1)} s` : String(index);
}

/** While a constraint is selected, the gizmo stays with that. */
function pick(index: number): void {
  focusKeyframe(index);
  if (isRobotDriven.value) return;
  dock.value = "Timeline";
  if (!selectedConstraint.value) select({ kind: "keyframes", name: "" });
}

function drawModel(robot: Figure, model: Keyframes, fixedColour?: string): Object3D[] {
  const tips = model.keyframes.map((keyframe) => vector(keyframe.pose.position));
  const moves = fixedColour ? displacementsOf(model) : displacements.value;
  const extent = new Box3().setFromPoints(tips).getSize(new Vector3()).length();
  const dot = new OctahedronGeometry(extent / 90);
  // Numbers that would overlap give way to the one in focus, then to changes of the gripper, then to earlier ones.
  const isBackground = planOnShow.value !== undefined || isRobotDriven.value;
  const changes = model.keyframes.filter(({ index }) => gripperChangeAt(model, index));
  const notable = model.keyframes.filter(({ kind, dwell }) => kind !== "intermediate" || dwell !== undefined);
  const numbered = (isBackground ? changes : [keyframeOnShow.value ?? [], changes, notable])
    .flat()
    .filter(
      ({ pose }, place, all) =>
        !all.slice(0, place).some((other) => vector(other.pose.position).distanceTo(pose.position) < extent / 20),
    )
    .map(({ index }) => index);
  const faint = Math.min(3 / tips.length, 0.3); // Many ghosts add up.
  function draw(keyframe: Keyframe): Object3D {
    const { index, kind, pose, violated, pinned } = keyframe;
    const isAtFault = !fixedColour && keyframeAtFault.value === index;
    const isFaulty = !fixedColour && (violated.length > 0 || isAtFault);
    const color = fixedColour ?? (isFaulty ? FAULT : keyframeColour(index, tips.length));
    const marker = new Mesh(dot, new MeshBasicMaterial({ color, depthTest: false, transparent: true }));
    marker.position.copy(vector(pose.position));
    if (isFaulty) marker.add(label(isAtFault ? `✕ keyframe ${index}` : `✕ ${index}`, "fault above"));
    else if (!fixedColour && numbered.includes(index)) marker.add(label(captionOf(model, keyframe), "above"));
    if (pinned && !fixedColour) marker.add(label("", "pin"));
    marker.renderOrder = 1;
    const drawn = new Group().add(marker);
    const isInRange = selectedKeyframes.value.length > 1 && selectedKeyframes.value.includes(keyframe);
    const opacity = kind !== "intermediate" || isFaulty || isInRange ? 0.45 : faint;
    if (!isBackground) drawn.add(ghostOf(robot, model, keyframe, color, opacity));
    return onClick(placed(drawn, moves[index] ?? new Matrix4()), () => pick(index));
  }
  // The mean path, where that is drawn, is the way of the robot's own tip.
  const paths = isBackground
    ? []
    : tipPaths(model.joint_names, model.keyframes).slice(model.path && !fixedColour ? 1 : 0);
  return [...model.keyframes.map(draw), ...paths.flatMap((points) => polyline(points, fixedColour ?? MEAN_PATH, 1.5))];
}

export function drawKeyframes(): Object3D[] {
  const [robot, model, earlier] = [
    figure.value,
    modelOnShow.value,
    onBranch(comparison.value?.[0], branchInFocus.value),
  ];
  if (!robot || !model || !layers.value.Keyframes) return [];
  return [...drawModel(robot, model), ...(earlier ? drawModel(robot, earlier, EARLIER) : [])];
}
