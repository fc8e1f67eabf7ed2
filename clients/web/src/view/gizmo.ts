// Drags the selected constraint, obstacle or keyframes by one of its grips.
import { computed, effect, signal } from "@preact/signals";
import { Group, Matrix4, Object3D, Quaternion } from "three";
import { TransformControls } from "three/addons/controls/TransformControls.js";
import { matrix, vector } from "../geometry";
import { idOf, nameOf, type Change } from "../state/changes";
import { abandon, constraintChange, findObstacle, obstacleChange, propose, settle } from "../state/editing";
import { endOnShow } from "../state/ends";
import { gripInUse, selectedConstraint, selectedObstacle } from "../state/focus";
import { isMoving } from "../state/keyframeRange";
import { keyframeOnShow, modelOnShow } from "../state/playback";
import { hand, isRecording, sessionJoints } from "../state/teleop";
import { endGrips } from "./ends";
import { figure } from "./figure";
import { constraintGrips, obstacleGrips, poseGrips, type Grip } from "./grips";
import { keyframeGrips } from "./keyframeGrips";
import type { Stage } from "./stage";

interface Grips {
  /** Of their parameters, in the root's frame. */
  frame: Matrix4;
  /** One that stores nothing, such as the hand's, returns no change. */
  list: Grip<Change | undefined>[];
}

function asChanges<T>(list: Grip<T>[], change: (value: T) => Change): Grip<Change>[] {
  return list.map((grip) => ({ ...grip, drag: (handle) => change(grip.drag(handle)) }));
}

export const grips = computed((): Grips => {
  const [constraint, obstacle, model] = [selectedConstraint.value, selectedObstacle.value, modelOnShow.value];
  if (sessionJoints.value && (isRecording.value || !(constraint ?? obstacle)))
    return { frame: new Matrix4(), list: poseGrips(hand.value, (pose) => void (hand.value = pose)) };
  if (endOnShow.value && !(constraint ?? obstacle)) return { frame: new Matrix4(), list: endGrips(endOnShow.value) };
  if (isMoving.value) return { frame: new Matrix4(), list: keyframeGrips() };
  if (obstacle)
    return {
      frame: new Matrix4(),
      list: asChanges(obstacleGrips(obstacle), (to) => obstacleChange(nameOf(obstacle), to)),
    };
  if (!constraint) return { frame: new Matrix4(), list: [] };
  const shapes = model?.shapes.filter((shape) => shape.constraint === idOf(constraint)) ?? [];
  const shape = shapes.find(({ keyframe }) => keyframe === keyframeOnShow.value?.index) ?? shapes[shapes.length >> 1];
  const base = "relative_to" in constraint ? constraint.relative_to : undefined;
  const joints = { names: model?.joint_names, positions: model?.keyframes[shape?.keyframe ?? 0]?.positions ?? [] };
  const reference = findObstacle((constraint.type === "guide" ? constraint.reference : undefined) ?? "");
  const frame = (base ? figure.value?.linkFrame(base, joints) : undefined) ?? matrix(reference?.pose);
  const anchor = vector(shape?.pose.position).applyMatrix4(frame.clone().invert());
  return {
    frame,
    list: asChanges(constraintGrips(constraint, anchor), (to) => constraintChange(idOf(constraint), to)),
  };
});

export function addGizmo(stage: Stage): void {
  const handle = new Object3D();
  const frame = new Group().add(handle);
  const controls = new TransformControls(stage.camera, stage.canvas);
  controls.space = "local";
  controls.size = 1.15;
  controls.setColors("#ff6b6b", "#5fe08b", "#6db8ff", "#ffffff");
  stage.scene.add(frame, controls.getHelper());

  // A drag works from the values that it began with.
  const held = signal<Grip<Change | undefined>>();
  let hasJustLetGo = false;
  controls.addEventListener("change", stage.redraw);
  controls.addEventListener("mouseDown", () => (held.value = grips.value.list[gripInUse.value]));
  controls.addEventListener("objectChange", () => {
    const change = held.value?.drag(handle.clone());
    if (change) propose(change);
  });
  controls.addEventListener("mouseUp", () => {
    hasJustLetGo = true;
    setTimeout(() => (hasJustLetGo = false));
    settle();
    held.value = undefined;
  });
  controls.addEventListener("dragging-changed", ({ value }) => (stage.orbit.enabled = !value));
  // A click on the gizmo is not for what lies behind it.
  stage.canvas.addEventListener("click", (event) => hasJustLetGo && event.stopImmediatePropagation(), {
    capture: true,
  });
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !held.value) return;
    abandon();
    controls.dragging = false;
    held.value = undefined;
  });

  effect(() => {
    if (held.value) return;
    const grip = grips.value.list[gripInUse.value];
    stage.redraw();
    if (!grip) {
      controls.detach();
      return;
    }
    grips.value.frame.decompose(frame.position, frame.quaternion, frame.scale);
    handle.position.copy(grip.position);
    handle.quaternion.copy(grip.quaternion ?? new Quaternion());
    handle.scale.setScalar(1);
    const has = (axis: string): boolean => grip.axes.includes(axis);
    Object.assign(controls, { mode: grip.mode, showX: has("x"), showY: has("y"), showZ: has("z") }).attach(handle);
  });
}
