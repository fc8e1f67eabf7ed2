// Drags the selected constraint, obstacle or keyframes by one of its grips.
import { computed, effect, signal } from "@preact/signals";
import { Group, Matrix4, Object3D, Quaternion } from "three";
import { TransformControls } from "three/addons/controls/TransformControls.js";
import type { Constraint, Keyframes, Obstacle } from "../api/types";
import { baseOf } from "../constraints/frames";
import { matrix, vector } from "../geometry";
import { idOf, nameOf, type Change } from "../state/changes";
import { abandon, constraintChange, findObstacle, obstacleChange, propose, settle } from "../state/editing";
import { endOnShow } from "../state/ends";
import { gripInUse, partInFocus, selected, selectedConstraint, selectedObstacle } from "../state/focus";
import { isMoving } from "../state/keyframeRange";
import { isSlidable } from "../state/movables";
import { goalOf, setGoal } from "../state/objectGoals";
import { displacements, graspsAt, keyframeOnShow, modelOnShow } from "../state/playback";
import { hand, isRecording, sessionJoints } from "../state/teleop";
import { endGrips } from "./ends";
import { figure } from "./figure";
import { constraintGrips, obstacleGrips, poseGrips, type Grip } from "./grips";
import { keyframeGrips } from "./keyframeGrips";
import { presentPoseOf } from "./shapes";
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

function gripsOfObstacle(obstacle: Obstacle): Grips {
  const [name, part, { handles = [] }] = [nameOf(obstacle), partInFocus.value, obstacle];
  const change = (to: Obstacle): Change => obstacleChange(name, to);
  const [goal, handle] = [goalOf(name), typeof part === "number" ? handles[part] : undefined];
  if (part === "goal" && goal)
    return {
      frame: new Matrix4(),
      list: poseGrips(goal, (pose): undefined => {
        setGoal(name, pose);
      }),
    };
  if (typeof part === "number" && handle) {
    const list = poseGrips(handle.pose, (pose) => ({ ...obstacle, handles: handles.with(part, { ...handle, pose }) }));
    return { frame: matrix(obstacle.pose), list: asChanges(list, change) };
  }
  return { frame: new Matrix4(), list: asChanges(obstacleGrips(obstacle), change) };
}

/** The frame that its parameters are in, at that keyframe. */
function frameOf(constraint: Constraint, model?: Keyframes, index = 0): Matrix4 {
  const [base, keyframe] = [baseOf(constraint), model?.keyframes[index]];
  const held = model && graspsAt(model, keyframe).find(({ object }) => object === base);
  const obstacle = findObstacle(base ?? "");
  if (!base || (obstacle && !held)) return matrix(obstacle?.pose);
  const joints = { names: model?.joint_names, positions: keyframe?.positions ?? [] };
  const frame = figure.value?.graspFrame(held ?? { object: base, link: base }, joints) ?? new Matrix4();
  return frame.premultiply(displacements.value[index] ?? new Matrix4());
}

export const grips = computed((): Grips => {
  const [constraint, obstacle, model] = [selectedConstraint.value, selectedObstacle.value, modelOnShow.value];
  if (sessionJoints.value && (isRecording.value || !(constraint ?? obstacle)))
    return { frame: new Matrix4(), list: poseGrips(hand.value, (pose) => void (hand.value = pose)) };
  if (endOnShow.value && !(constraint ?? obstacle)) return { frame: new Matrix4(), list: endGrips(endOnShow.value) };
  if (isMoving.value)
    return { frame: displacements.value[keyframeOnShow.value?.index ?? 0] ?? new Matrix4(), list: keyframeGrips() };
  if (obstacle) return gripsOfObstacle(obstacle);
  if (!constraint) return { frame: new Matrix4(), list: [] };
  const shapes = model?.shapes.filter((shape) => shape.constraint === idOf(constraint)) ?? [];
  const shape = shapes.find(({ keyframe }) => keyframe === keyframeOnShow.value?.index) ?? shapes[shapes.length >> 1];
  const frame = frameOf(constraint, model, Math.max(shape?.keyframe ?? 0, 0));
  const anchor = vector(shape && presentPoseOf(shape).position).applyMatrix4(frame.clone().invert());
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
  // The gizmo's middle covers a small object's body, and would lift it or sink it where the user means to slide it.
  controls.addEventListener("axis-changed", () => {
    const isOnBody =
      controls.mode === "translate" && partInFocus.value === undefined && isSlidable(selected("obstacle"));
    if (isOnBody && ["XYZ", "XZ", "YZ"].includes(controls.axis ?? "")) controls.axis = "XY";
  });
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
